import Fastify from 'fastify'
import crud, { defineCrud, defineSite, hasRole } from 'fastify-htmx-crud'
import type {
  ActionOptions,
  BulkActionOptions,
  ButtonOptions,
  ComputedOptions,
  CustomFilterOptions,
  FieldOptions,
  Hooks,
  InputOptions,
  ListOptions,
  OperationOptions,
  PresetOptions,
} from 'fastify-htmx-crud'
import { prisma } from './clients.js'

// An app's own helpers, which know no model.
const money = (currency: string): FieldOptions => ({ widget: 'money', currency, writable: hasRole('finance') })
const link = (label: string): ActionOptions => ({ label, url: ({ row }) => `/preview/${row.id}` })
const report: ButtonOptions = { label: 'Report', url: '/report' }
const count: BulkActionOptions = { name: 'count', handler: async ({ selection }) => `${await selection.count()}` }
const ping: OperationOptions = { name: 'ping', path: '/ping', handler: () => 'Pong' }
const serial: ComputedOptions = { needs: ['id'], value: ({ row }) => `#${row.id}` }
const notify: InputOptions = { type: 'boolean' }
const live: PresetOptions = { name: 'live', where: { live: true } }
const mine: CustomFilterOptions = { name: 'mine', where: ({ user }) => ({ createdById: user.id }) }
const hooks: Hooks = { afterSave: ({ row }) => row.id }

const options = {
  fields: { price: money('EUR'), author: money('EUR') },
  rowActions: [link('Preview')],
  buttons: [report],
  bulk: { actions: [count] },
  operations: [ping],
  computed: { serial },
  form: { virtual: { notify } },
  list: { presets: [live], filters: [mine] },
  hooks,
}

// They fit a view whether or not its names are checked.
Fastify().register(crud, { model: 'Book', ...options })
defineCrud(prisma, 'Book', { ...options, label: 'serial' })
defineSite(prisma, {
  models: { Book: { ...options, label: 'serial', scope: ({ user }) => ({ shopId: user.shopId }) } },
})

const list: ListOptions = { columns: ['title'], presets: [live] }
Fastify().register(crud, { model: 'Book', list })

// @ts-expect-error -- an option of a field
export const misspelt: FieldOptions = { lable: 'Price' }
// @ts-expect-error -- a name beside a helper
defineCrud(prisma, 'Book', { ...options, label: 'titel' })
