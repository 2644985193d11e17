export { visitor, type Visitor, type VisitorOptions } from './visitor.js'
export type { Page } from './page.js'
export type { Entries } from './form.js'
