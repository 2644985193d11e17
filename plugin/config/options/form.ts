import type { AnyRow } from '../../access/context.js'
import type { Callback, Typing } from './typing.js'

export interface DetailOptions<T extends Typing = Typing> {
  /** `'all'` (default), `'columns'` for the list's, or fields, paths and computed values. */
  fields?: 'all' | 'columns' | readonly T['shown'][]
  /** Fields to keep off the detail page. */
  exclude?: readonly T['shown'][]
}

export interface FormOptions<T extends Typing = Typing> {
  /** The inputs, in order. Default: every field that the database does not fill by itself. */
  fields?: readonly T['field'][]
  /** Fields to keep out of forms. */
  exclude?: readonly T['field'][]
}

/** The way by which a row is being written. */
export type Mode = 'form' | 'inline' | 'bulk' | 'import' | 'undo' | 'action'

export interface Saving<T extends Typing = Typing> {
  /** The values to write, as Prisma takes them, with a relation as its foreign key. An update holds only what changed. */
  data: Partial<T['row']> & AnyRow
  mode: Mode
}

export interface Hooks<T extends Typing = Typing> {
  /** Runs in the transaction. `row` is absent on create. Change `data`, return values to add to it, or throw `Invalid`. */
  beforeSave?: Callback<T, Partial<T['row']> | void, Saving<T> & { row?: T['row'] }>
  /** Writes in place of the plugin, through the context's `prisma`. On create it returns the new row. */
  persist?: Callback<T, Partial<T['row']> | void, Saving<T> & { row?: T['row'] }>
  /** Runs after the commit. An error is logged, and the row stays saved. `previous` is absent on create. */
  afterSave?: Callback<T, unknown, Saving<T> & { row: T['row']; previous?: T['row'] }>
  /** Runs in the transaction. Throw `Invalid` to keep the row. */
  beforeDelete?: Callback<T, unknown, { row: T['row']; mode: Mode }>
  /** Runs after the commit. An error is logged, and the row stays deleted. */
  afterDelete?: Callback<T, unknown, { row: T['row']; mode: Mode }>
}
