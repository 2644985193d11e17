import type { AnyRow } from '../../access/context.js'
import type { ActionOptions } from './action.js'
import type { Typing } from './typing.js'

/** The selected rows, within the user's scope and rules. */
export interface Selection<Row = AnyRow> {
  /** How many there are. */
  count(): Promise<number>
  /** The rows, some hundreds at a time. In a job that started again, those that were not yet done. */
  batches(): AsyncIterable<Row[]>
}

/** What a bulk callback gets beside the context. */
export interface InBulk<T extends Typing = Typing> {
  /** The rows to work on. */
  selection: Selection<T['row']>
  /** Whether this is a job. There, `request` is absent and no transaction is open. */
  background: boolean
  /** The id of the job, where this is one. */
  jobId?: string
  /** Says in a job what is being done. The bar moves by itself as batches are read. */
  progress(message: string): Promise<void>
}

export interface BulkActionOptions<T extends Typing = Typing> extends Omit<
  ActionOptions<T, InBulk<T>>,
  'url' | 'method' | 'modal' | 'visible' | 'disabled' | 'needs' | 'confirm' | 'lockSensitive'
> {
  /** Text for its confirmation. */
  confirm?: string
  /** `false` keeps it in the request however many rows there are, as a download needs. */
  background?: boolean
}

export interface BulkOptions<T extends Typing = Typing> {
  /** The fields that can be changed. Default: those of the edit form that are not unique, secret or files. */
  edit?: boolean | readonly T['field'][]
  /** `false` leaves out bulk delete. */
  delete?: boolean
  /** Actions on the selection. In a job, `reply`, `csrf`, `url` and `may` are absent. */
  actions?: readonly BulkActionOptions<T>[]
  /** More rows than this become a job. Default: 1,000. `false` for never. */
  backgroundAbove?: number | false
  /** `false` leaves out "Select all matching". */
  selectAll?: boolean
}
