import { defineCrud } from 'fastify-htmx-crud'
import { extended, prisma } from './clients.js'

// @ts-expect-error -- no such model
defineCrud(prisma, 'Bok')
// @ts-expect-error -- nor on an extended client
defineCrud(extended, 'Bok')
// @ts-expect-error -- a field
defineCrud(prisma, 'Book', { list: { columns: ['titel'] } })
// @ts-expect-error -- a path
defineCrud(prisma, 'Book', { list: { search: ['author.emial'] } })
// @ts-expect-error -- a third step
defineCrud(prisma, 'Book', { list: { search: ['series.author.emial'] } })
// @ts-expect-error -- a count of one row
defineCrud(prisma, 'Book', { list: { columns: ['_count.author'] } })
// @ts-expect-error -- a sort
defineCrud(prisma, 'Book', { list: { sort: '-titel' } })
// @ts-expect-error -- an option
defineCrud(prisma, 'Book', { lst: {} })
// @ts-expect-error -- a nested option
defineCrud(prisma, 'Book', { form: { cancle: false } })
// @ts-expect-error -- a key of fields
defineCrud(prisma, 'Book', { fields: { titel: { label: 'Title' } } })
// @ts-expect-error -- a where
defineCrud(prisma, 'Book', { scope: { live: true, shopID: 1 } })
// @ts-expect-error -- a where from a callback
defineCrud(prisma, 'Book', { scope: () => ({ shopID: 1 }) })
// @ts-expect-error -- a value in a where
defineCrud(prisma, 'Book', { scope: () => ({ shopId: 'one' }) })
// @ts-expect-error -- a related where
defineCrud(prisma, 'Book', { fields: { series: { options: { where: { title: 'x' } } } } })
// @ts-expect-error -- a row
defineCrud(prisma, 'Book', { hooks: { afterSave: ({ row }) => row.titel } })
// @ts-expect-error -- a relation that a hook does not load
defineCrud(prisma, 'Book', { hooks: { afterSave: ({ row }) => row.author } })
// @ts-expect-error -- a related row
defineCrud(prisma, 'Book', { computed: { a: { value: ({ row }) => row.author.emial } } })
// @ts-expect-error -- a row that may be null
defineCrud(prisma, 'Book', { computed: { a: { value: ({ row }) => row.series.id } } })
// @ts-expect-error -- a computed name
defineCrud(prisma, 'Book', { computed: { a: { value: () => 1 } }, label: 'b' })
// @ts-expect-error -- a virtual name
defineCrud(prisma, 'Book', { form: { virtual: { a: {} }, fields: ['b'] } })
// @ts-expect-error -- a virtual field as a column
defineCrud(prisma, 'Book', { form: { virtual: { a: {} } }, label: 'a' })
// @ts-expect-error -- a written value
defineCrud(prisma, 'Book', { findRow: ({ store }) => !store.create({ titel: '' }) })
// @ts-expect-error -- a field of an extended client
defineCrud(extended, 'Book', { label: 'titel' })
// @ts-expect-error -- what an extension computes is not loaded
defineCrud(extended, 'Book', { label: 'shout' })
// @ts-expect-error -- a where of an extended client
defineCrud(extended, 'Book', { scope: { shopID: 1 } })
