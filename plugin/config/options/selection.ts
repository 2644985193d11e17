import type { AnyRow } from '../../access/context.js'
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
