/** A job, as plain data that any process can run. */
export interface Job {
  /** The format of this object. */
  version: 1
  id: string
  /** The whole path of its view, and that view's model. With a client for each tenant, `@` and the tenant follow it. */
  view: string
  model: string
  /** Who may see it. */
  owner: string
  user: unknown
  params: Record<string, string>
  locale: string
  timeZone: string
  title: string
  createdAt: string
  /** Whether its items are the keys of rows that nobody else may change meanwhile. */
  holds: boolean
  work: { type: string; [detail: string]: unknown }
}

export interface Progress {
  state: 'queued' | 'running' | 'done' | 'failed' | 'cancelled'
  total: number
  /** How many items have been dealt with, those that failed included. A job that starts again goes on from here. */
  done: number
  failed: number
  /** The first of the items that failed: a row's key or a name for the item, and why. */
  failures: { key?: string; name?: string; line?: number; reason: string }[]
  /** For an import: every line that failed, by reason. */
  refused?: [reason: string, lines: number[]][]
  message?: string
  /** How often a handler has gone back to its first item. */
  pass?: number
  /** Where `done` would be if the commit that was last sent went through. */
  committing?: number
}

export interface JobStatus {
  job: Job
  progress: Progress
}

/** What a running job is given. */
export interface Running extends JobStatus {
  items(from: number, count: number): Promise<string[]>
  /** Saves the progress, and says whether to go on. */
  report(progress: Progress): Promise<'continue' | 'cancel' | 'close'>
  /** Asked before each commit. Throws `TakenOver` where the job is no longer this worker's, or may not be. */
  confirm?(): Promise<void>
}

/** Another worker has the job now. This one must commit nothing more, and leave the job's progress alone. */
export class TakenOver extends Error {
  override name = 'TakenOver'
}

/** The queue was lost while it took a job, which may therefore run or not. */
export class MaybeAdded extends Error {
  override name = 'MaybeAdded'
}

/** Gives the progress that it ended with, which is still `running` where the queue is closing. */
export type Runner = (running: Running) => Promise<Progress>

export interface QueueLog {
  warn(detail: object, message: string): void
}

/** Keeps jobs, runs them, and knows which rows they lock. */
export interface JobQueue {
  /** Gives false, and adds nothing, where another job has locked one of the rows. Nor is anything added if `items` throws. */
  add(job: Job, items: AsyncIterable<string[]> | Iterable<string[]>): Promise<boolean>
  get(id: string): Promise<JobStatus | undefined>
  /** Newest first. */
  list(owner: string): Promise<JobStatus[]>
  cancel(id: string): Promise<void>
  /** Those of these rows that an unfinished job has locked. */
  held(model: string, keys: readonly string[]): Promise<Set<string>>
  start(run: Runner, log: QueueLog): Promise<void>
  /** Lets the batch that is running finish. */
  close(): Promise<void>
}

export const isFinished = ({ state }: Progress): boolean => state !== 'queued' && state !== 'running'

/** What `report` tells a running job. */
export function nextStep({ cancelled, closing }: { cancelled: boolean; closing: boolean }) {
  if (cancelled) return 'cancel'
  return closing ? 'close' : 'continue'
}

export const queued = (total: number): Progress => ({ state: 'queued', total, done: 0, failed: 0, failures: [] })

export interface QueueOptions {
  /** Milliseconds for which a finished job is kept. Default: a day. */
  keepFor?: number
}

export const aDay = 86_400_000
