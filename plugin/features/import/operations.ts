// Import from CSV, XLSX or the clipboard. An uploaded file is kept in the session (`waiting.ts`), its columns are
// mapped to fields (`mapping.ts`), and every line is worked out without writing (`planning.ts`). The user corrects
// refused cells (`fixes.ts`), confirms the preview, and it is written at once (`confirm.ts`) or by a job (`job.ts`).
import type { FastifyReply } from 'fastify'
import { LRUCache } from 'lru-cache'
import { knownIdentity } from '../../access/identity.js'
import { Refusal, type Invalid } from '../../base/errors.js'
import { digest } from '../../base/digest.js'
import { limits } from '../../base/limits.js'
import type { Upload } from '../../base/storage.js'
import { csvLines } from '../../formats/write/csv.js'
import { outcomeIn } from '../../ui/outcomes/once.js'
import { sendOutcome } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import type { Posted } from '../../web/posted.js'
import type { Post, Visit } from '../../web/visit.js'
import { targetsOf, templateHeaders } from './columns.js'
import { confirmImport, runsAsJob, type Approved } from './confirm.js'
import type { Correction } from './corrections.js'
import { followRows } from './corrections.js'
import { withPosted } from './fixes.js'
import { refusedCsv, sendCsv } from './downloads.js'
import { answersOf, readMapping, openQuestions, tableOf, type Answers } from './mapping.js'
import { runImportJob } from './job.js'
import { ownValues, rememberValues } from './own-values.js'
import type { Pages } from './plan.js'
import { planImport } from './planning.js'
import { answersDigest, showPreview, type Reviewed } from './preview.js'
import { showUpload } from './upload.js'
import {
  correctionsOf,
  decompress,
  importsOf,
  keepFile,
  keptCorrections,
  lastFailures,
  openKept,
  postedFile,
} from './waiting.js'
import { LinesFailed } from './write.js'

/** The plans of large files, so that confirming in the same process need not make them again. */
const plans = new LRUCache<string, Approved>({
  maxSize: 300_000_000,
  sizeCalculation: ({ plan }) =>
    plan.items.bytes + 100 * (plan.failures.length + plan.sameValues.size + plan.ownValues.length) + 1,
  ttl: 600_000,
  ttlAutopurge: true,
})

const planKey = ({ urls, door }: Visit, id: string, rows: unknown, corrections: readonly Correction[]): string =>
  [urls.base, door.tableId, knownIdentity(door.context.user), id, rows, digest(JSON.stringify(corrections))].join()

/** Whether a form still gives the answers that a plan was made with. A question that was not asked has no input. */
function isAnswered(body: Posted, answers: Record<string, string>): boolean {
  const posted = body.entries().map(([name]) => name)
  const names = posted.filter((name) => /^_(match|encoding|sheet|column\.|format\.)/.test(name))
  return [...names, '_extras'].every((name) => (body.get(name) ?? '') === (answers[name] ?? ''))
}

/** Reads a `_page` such as `update:2`. Where no page is turned, `_at` is the one that was shown. */
function pagesIn(answers: Answers): Pages {
  const [verdict = '', page = ''] = (answers.get('_page') ?? answers.get('_at'))?.split(':') ?? []
  return { [verdict]: /^\d{1,6}$/.test(page) ? Number(page) : 0 }
}

/** A file, with what the user has said about it. */
interface Reviewing {
  id: string
  upload: Upload
  answers: Answers
  corrections: Correction[]
}

async function review(visit: Visit, reviewing: Reviewing, problem?: Invalid | Refusal): Promise<Reviewed> {
  const { door } = visit
  const { id, upload, answers, corrections } = reviewing
  const pages = pagesIn(answers)
  const late = problem instanceof LinesFailed ? problem.failures : []
  const mapping = await readMapping(door, upload, answers)
  const own = mapping.stampAt < 0 ? new Set<string>() : await ownValues(visit)
  const plan = await planImport(door, mapping, { pages, corrections, late, ownValues: own })
  const approved = { plan, answers: answersOf(mapping), open: openQuestions(door, mapping) }
  if (id && late.length === 0 && runsAsJob(visit, plan))
    plans.set(planKey(visit, id, plan.digest, corrections), { ...approved, isCached: true })
  return { id, name: upload.name, mapping, pages, corrections, ...approved }
}

async function sendTemplate(visit: Visit): Promise<FastifyReply> {
  const headers = templateHeaders(visit.door, await targetsOf(visit.door))
  return sendCsv(visit, 'template', await csvLines([headers]))
}

/** The lines that the last import skipped. */
async function sendSkipped(visit: Visit): Promise<FastifyReply> {
  const { door, t } = visit
  const imports = await importsOf(visit).read()
  if (imports?.skipped) return sendCsv(visit, 'skipped', await decompress(imports.skipped.content))
  const upload = await openKept(imports?.last?.file)
  if (!upload) throw new Refusal(404, t('import.gone'))
  const answers = new Map(Object.entries(imports?.last?.answers ?? {}))
  const table = await tableOf(door, await targetsOf(door), upload, answers)
  return sendCsv(visit, 'skipped', refusedCsv(door, table, await lastFailures(visit, imports)))
}

/** The lines that the preview refuses. */
async function sendRefused(visit: Visit): Promise<FastifyReply> {
  const { door, query, t } = visit
  const imports = await importsOf(visit).read()
  const upload = await openKept(imports?.waiting, query.get('_upload'))
  if (!upload) throw new Refusal(404, t('import.gone'))
  const corrections = await keptCorrections(visit, query.get('_upload'))
  const { mapping, plan } = await review(visit, { id: '', upload, answers: query, corrections })
  return sendCsv(visit, 'refused', refusedCsv(door, mapping.table, plan.failures))
}

async function get(visit: Visit): Promise<FastifyReply> {
  const download = visit.query.get('download')
  if (download === null) return showUpload(visit)
  if (download === 'template') return sendTemplate(visit)
  if (download === 'skipped') return sendSkipped(visit)
  if (download === 'refused') return sendRefused(visit)
  throw new Refusal(404, visit.t('import.gone'))
}

/** The corrections that were made before the pasted text was reopened, on the lines that their rows have now. */
async function correctionsForEdited(visit: Post, edited: Upload, answers: Answers): Promise<Correction[]> {
  const { door, body } = visit
  const id = body.get('_reopened')
  const corrections = await keptCorrections(visit, id)
  if (corrections.length === 0) return []
  const original = await openKept((await importsOf(visit).read())?.waiting, id)
  if (!original) return []
  const targets = await targetsOf(door)
  const before = await tableOf(door, targets, original, answers)
  return followRows(corrections, before, await tableOf(door, targets, edited, answers))
}

async function previewNewFile(visit: Post): Promise<FastifyReply> {
  const { body } = visit
  const { id, upload } = postedFile(visit)
  // Cells that are pasted over a preview come with its answers, which were about other columns.
  const answers = body.has('_upload') ? new Map<string, string>() : body
  const corrections = upload.name === '' ? await correctionsForEdited(visit, upload, answers) : []
  const reviewed = await review(visit, { id, upload, answers, corrections })
  await keepFile(visit, id, upload)
  if (corrections.length > 0) await correctionsOf(visit).change(() => ({ id, all: corrections }))
  return showPreview(visit, reviewed)
}

/** Adds the corrections of the posted preview to those of its other pages, and gives them all. */
async function takeCorrections(visit: Post, id: string): Promise<Correction[]> {
  if (!visit.body.has('_fix')) return keptCorrections(visit, id)
  let all: Correction[] = []
  await correctionsOf(visit).change((kept) => {
    all = withPosted(visit, kept?.id === id ? kept.all : [])
    return { id, all }
  })
  return all
}

/** Shows the upload form with the pasted text in it again. */
async function reopen(visit: Post, id: string): Promise<FastifyReply> {
  const upload = await openKept((await importsOf(visit).read())?.waiting, id)
  if (upload?.name !== '') throw new Refusal(409, visit.t('import.gone'))
  await takeCorrections(visit, id)
  const body = visit.body.with({ pasted: Buffer.from(upload.content).toString(), _reopened: id })
  return showUpload({ ...visit, body })
}

async function post(visit: Post): Promise<FastifyReply> {
  const { body, t } = visit
  const reopening = body.get('_reopen')
  if (reopening) return reopen(visit, reopening)
  const id = body.get('_upload')
  if (id === undefined || body.get('pasted')) return previewNewFile(visit)
  const imports = await importsOf(visit).read()
  const earlier = outcomeIn(imports?.done, id)
  if (earlier) return sendOutcome(visit, earlier)
  if (imports?.waiting?.id !== id) throw new Refusal(409, t('import.gone'))

  const corrections = await takeCorrections(visit, id)
  const key = planKey(visit, id, body.get('_rows'), corrections)
  async function confirm(approved: Approved, id: string): Promise<FastifyReply> {
    plans.delete(key)
    const outcome = await confirmImport(visit, id, approved)
    await rememberValues(visit, approved.plan.ownValues)
    return sendOutcome(visit, outcome)
  }
  const isConfirming = !body.has('_preview') && !body.has('_page') && !body.has('_find')
  const cachedPlan = isConfirming && plans.get(key)
  const isAsCached = cachedPlan && isAnswered(body, cachedPlan.answers)
  if (isAsCached) return confirm(cachedPlan, id)

  const upload = await openKept(imports.waiting, id)
  if (!upload) throw new Refusal(409, t('import.gone'))
  const reviewed = await review(visit, { id, upload, answers: body, corrections })
  if (!isConfirming) return showPreview(visit, reviewed)
  // Only what has been previewed is imported, so a changed answer or correction shows its preview first.
  if (body.get('_answers') === answersDigest(reviewed)) return confirm(reviewed, id)
  return showPreview(visit, { ...reviewed, notice: t('import.notYet') })
}

async function reshow(visit: Post, problem: Invalid | Refusal): Promise<FastifyReply> {
  const id = visit.body.get('_upload') ?? ''
  const imports = await importsOf(visit).read()
  const upload = await openKept(imports?.waiting, id)
  if (!upload) return showUpload(visit, problem)
  const corrections = await takeCorrections(visit, id)
  return showPreview(visit, await review(visit, { id, upload, answers: visit.body, corrections }, problem), problem)
}

export const importOperation: Operation = {
  name: 'import',
  path: '/-/import',
  // Each line of a file creates a row or updates one.
  base: ['create', 'update'],
  available: ({ singleton }, options) => options.import && !singleton,
  link: { label: 'action.import', icon: 'upload', on: ['list'] },
  fileBytes: limits.importBytes,
  get,
  post,
  reshow,
  job: runImportJob,
}
