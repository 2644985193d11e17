// `fastify-htmx-crud/testing`: drives an app's screens through `fastify.inject`, as a browser without JavaScript would.
export { visitor, type Visitor, type VisitorOptions } from './visitor.js'
export type { Page } from './page.js'
export type { Entries } from './form.js'
