import { createHash, randomUUID } from 'node:crypto'
import { promisify } from 'node:util'
import { gunzip, gzip } from 'node:zlib'
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { Upload } from '../../base/storage.js'
import { sizeText } from '../../fields/bytes.js'
import { fromQueue } from '../../jobs/enqueue.js'
import { outcomeIn, type Done } from '../../ui/outcomes/once.js'
import type { SessionEntry } from '../../web/session-entry.js'
import type { Post, Visit } from '../../web/visit.js'
import type { Correction } from './corrections.js'
import { byLine, type LineFailure, type Refused } from './items.js'

interface KeptFile {
  id: string
  name: string
  content: string
}

/** What one view remembers of a user's imports, where any process can find it. */
export interface Imports {
  /** The file that waits to be confirmed. */
  waiting?: KeptFile
  /** The last few that were confirmed, so that none is imported again. */
  done: Done
  /** The last import's file, where it refused lines or its job may still do so. */
  last?: { file: KeptFile; answers: Record<string, string>; refused: Refused; job?: string }
  /** Format 1 kept the lines that the last import skipped, as CSV. */
  skipped?: { count: number; content: string }
}

/** A file may hold personal data, so it is not kept for as long as the session. */
const lifetime = 3_600_000

export const importsOf = ({ session, urls }: Visit): SessionEntry<Imports> =>
  session.scoped(`import ${urls.base}`, lifetime)

/** The corrections to the file with this id. They have an entry of their own, so that each does not store the file again. */
export const correctionsOf = ({ session, urls }: Visit): SessionEntry<{ id: string; all: Correction[] }> =>
  session.scoped(`import corrections ${urls.base}`, lifetime)

export async function keptCorrections(visit: Visit, id: unknown): Promise<Correction[]> {
  const kept = await correctionsOf(visit).read()
  return kept && kept.id === id ? kept.all : []
}

async function compress(content: Uint8Array | string): Promise<string> {
  // A large file gets the quickest level.
  const level = content.length > 5e6 ? 1 : 6
  const packed = await promisify(gzip)(content, { level })
  return packed.toString('base64')
}

export const decompress = (content: string): Promise<Buffer> => promisify(gunzip)(Buffer.from(content, 'base64'))

/** Pasted cells are a file without a name. */
function pastedFile(text: string | undefined): Upload | undefined {
  if (!text?.trim()) return undefined
  return new Upload('', Buffer.from(text))
}

/** The posted file, with an id that is the same when its form is sent again. */
export function postedFile({ body, door, t }: Post): { id: string; upload: Upload } {
  const upload = body.files.get('file') ?? pastedFile(body.get('pasted'))
  if (!upload) throw new Invalid({ file: t('invalid.file') })
  if (upload.truncated || upload.content.length > limits.importBytes)
    throw new Refusal(413, t('invalid.fileSize', { size: sizeText(limits.importBytes, door.language) }))
  const id = createHash('sha256')
    .update(body.get('_once') ?? randomUUID())
    .update(upload.content)
    .digest('base64url')
  return { id, upload }
}

export async function keepFile(visit: Visit, id: string, { name, content }: Upload): Promise<void> {
  const imports = importsOf(visit)
  const waiting = { id, name, content: await compress(content) }
  await imports.change(({ done } = { done: [] }) => {
    if (outcomeIn(done, id)) throw new Refusal(409, visit.t('import.already'))
    return { done, waiting }
  })
  // A store may drop what is too large for it without saying so.
  if ((await imports.read())?.waiting?.id !== id) throw new Refusal(413, visit.t('error.tooLarge'))
}

export async function openKept(file: KeptFile | undefined, id: unknown = file?.id): Promise<Upload | undefined> {
  if (!file || file.id !== id) return undefined
  return new Upload(file.name, await decompress(file.content))
}

/** The lines that the last import refused, those of its job too. */
export async function lastFailures({ door }: Visit, { last }: Partial<Imports> = {}): Promise<LineFailure[]> {
  const refused = byLine(last?.refused)
  const jobId = last?.job
  if (jobId === undefined) return refused
  const job = await fromQueue(door, (queue) => queue.get(jobId)).catch(() => undefined)
  return [...refused, ...byLine(job?.progress.refused)]
}
