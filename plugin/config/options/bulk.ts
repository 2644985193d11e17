import type { ActionOptions } from './action.js'
import type { InBulk } from './selection.js'
import type { Typing } from './typing.js'

export type { InBulk, Selection } from './selection.js'

/** An entry of `bulk.actions`. */
export interface BulkActionOptions<T extends Typing = Typing> extends Omit<
  ActionOptions<T, InBulk<T>>,
  'url' | 'method' | 'modal' | 'visible' | 'disabled' | 'needs' | 'confirm' | 'lockSensitive' | 'label'
> {
  /** Its text. Default: its name, in words. */
  label?: string
  /** Text for its confirmation. */
  confirm?: string
  /**
   * `false` keeps it in the request however many rows there are, as a download needs. Default: a job where there are
   * more rows than `backgroundAbove`.
   */
  background?: boolean
}

/** A view's `bulk`. */
export interface BulkOptions<T extends Typing = Typing> {
  /** The fields that can be changed. Default: those of the edit form that are not unique, secret or files. */
  edit?: boolean | readonly T['field'][]
  /** `false` leaves out bulk delete. Default: `true`. */
  delete?: boolean
  /**
   * Actions on the selection. In a job, `reply`, `csrf`, `url` and `may` are absent.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   bulk: {
   *     actions: [
   *       {
   *         name: 'withdraw',
   *         async handler({ selection, store }) {
   *           for await (const books of selection.batches())
   *             for (const book of books) await store.update(book, { live: false })
   *         },
   *       },
   *     ],
   *   },
   * })
   * ```
   */
  actions?: readonly BulkActionOptions<T>[]
  /** More rows than this become a job. Default: 1,000. `false` for never. */
  backgroundAbove?: number | false
  /** `false` leaves out "Select all matching". Default: `true`. */
  selectAll?: boolean
}
