import Fastify from 'fastify'
import { crudSite, defineCrud, defineSite, hasRole, html } from 'fastify-htmx-crud'
import { extended, prisma } from './clients.js'

const fastify = Fastify()
const books = defineCrud(prisma, 'Book', { computed: { any: { value: () => 1 } } })

// Accepted.
fastify.register(crudSite, defineSite(prisma))
fastify.register(
  crudSite,
  defineSite(prisma, {
    prefix: '/admin',
    access: hasRole('staff'),
    user: ({ prisma }) => prisma.author.findFirst(),
    models: {
      Book: {
        group: 'Catalogue',
        icon: 'book',
        list: { columns: ['title', 'author.lastName', '_count.reviews', 'margin'], sort: '-margin' },
        computed: { margin: { value: ({ row }) => row.price.minus(row.cost) } },
        form: { fields: ['title', 'notify'], virtual: { notify: { initial: ({ user }) => user.id } } },
        scope: ({ user }) => ({ shopId: user.shopId }),
        fields: {
          title: { format: ({ row }) => row.title.trim() },
          series: {
            options: { dependsOn: ['author'], where: ({ values }) => ({ authorId: values.author, state: 'OPEN' }) },
          },
        },
      },
      Author: { hooks: { afterSave: ({ row }) => row.lastName.trim() } },
      Genre: {},
      Edition: false,
      Drafts: { model: 'Book', label: 'slug', hooks: { afterSave: ({ row }) => row.title.trim() } },
    },
    dashboard: [
      { type: 'stat', label: 'Stars', model: 'Review', measure: { avg: 'stars' } },
      { type: 'bar', label: 'Drafts', model: 'Drafts', by: 'author' },
    ],
    pages: [{ path: '/count', title: 'Count', handler: async ({ prisma }) => html`${await prisma.book.count()}` }],
  }),
)

// An entry may be all callbacks, or what `defineCrud` gives.
defineSite(prisma, { models: { Book: { hooks: { afterSave: ({ row }) => row.title.trim() } } } })
defineSite(extended, { models: { Book: { group: 'Catalogue', ...books }, Drafts: books, Author: { label: 'email' } } })

defineSite(prisma, {
  models: {
    Book: {
      form: { virtual: { notify: { type: 'boolean' } } },
      rowActions: [
        { name: 'tell', handler: async ({ row, store }) => void (await store.update(row, { notify: true })) },
      ],
    },
  },
})

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a client without types checks nothing
defineSite(prisma as any, { models: { Whatever: { label: 'any.thing', scope: ({ user }) => ({ id: user.id }) } } })

// @ts-expect-error -- no such model
defineSite(prisma, { models: { Bok: { title: 'Books' } } })
// @ts-expect-error -- nor one to leave out
defineSite(prisma, { models: { Bok: false } })
// @ts-expect-error -- nor on an extended client
defineSite(extended, { models: { Bok: {} } })
// @ts-expect-error -- the model of a further view
defineSite(prisma, { models: { Drafts: { model: 'Bok' } } })
// @ts-expect-error -- a model under another's name
defineSite(prisma, { models: { Author: { model: 'Book' } } })
// @ts-expect-error -- a field
defineSite(prisma, { models: { Book: { list: { columns: ['titel'] } } } })
// @ts-expect-error -- a field of another model
defineSite(prisma, { models: { Book: { label: 'lastName' }, Author: { label: 'lastName' } } })
// @ts-expect-error -- a field of a further view
defineSite(prisma, { models: { Drafts: { model: 'Book', label: 'titel' } } })
// @ts-expect-error -- a field beside a view that is checked already
defineSite(prisma, { models: { Book: books, Author: { label: 'emial' } } })
// @ts-expect-error -- another model's computed value
defineSite(prisma, { models: { Book: { computed: { a: { value: () => 1 } } }, Author: { label: 'a' } } })
// @ts-expect-error -- a virtual name
defineSite(prisma, { models: { Book: { form: { virtual: { a: {} }, fields: ['b'] } } } })
// @ts-expect-error -- an option of the site
defineSite(prisma, { titel: 'Admin' })
// @ts-expect-error -- an option of a model
defineSite(prisma, { models: { Book: { title: 'Books', lst: {} } } })
// @ts-expect-error -- a nested option
defineSite(prisma, { models: { Book: { form: { cancel: false, addAnothr: false } } } })
// @ts-expect-error -- an option of a computed value
defineSite(prisma, { models: { Book: { computed: { a: { value: () => 1, lable: 'A' } } } } })
// @ts-expect-error -- a where
defineSite(prisma, { models: { Book: { scope: () => ({ shopID: 1 }) } } })
// @ts-expect-error -- a row
defineSite(prisma, { models: { Book: { hooks: { afterSave: ({ row }) => row.titel } } } })
// @ts-expect-error -- a field beside a callback
defineSite(prisma, { models: { Book: { label: 'titel', scope: ({ user }) => ({ shopId: user.shopId }) } } })
// @ts-expect-error -- a key of fields beside a callback
defineSite(prisma, { models: { Book: { fields: { title: {}, titel: { format: ({ value }) => value } } } } })
defineSite(prisma, {
  // @ts-expect-error -- a related where
  models: { Book: { fields: { series: { options: { where: ({ row }) => ({ title: row?.title }) } } } } },
})
// @ts-expect-error -- a written value
defineSite(prisma, { models: { Book: { hooks: { afterSave: ({ store }) => store.create({ titel: '' }) } } } })
// @ts-expect-error -- the client of a page
defineSite(prisma, { pages: [{ path: '/a', title: 'A', handler: ({ prisma }) => prisma.bok.count() }] })
// @ts-expect-error -- a card's model
defineSite(prisma, { dashboard: [{ type: 'stat', label: 'Books', model: 'Bok' }] })
// @ts-expect-error -- a card's field
defineSite(prisma, { dashboard: [{ type: 'bar', label: 'Books', model: 'Book', by: 'autor' }] })
// @ts-expect-error -- a card's figure
defineSite(prisma, { dashboard: [{ type: 'stat', label: 'Books', model: 'Book', measure: { sum: 'stars' } }] })
