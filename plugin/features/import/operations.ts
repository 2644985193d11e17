// Import from CSV, XLSX or the clipboard. An uploaded file is kept in the session (`waiting.ts`), its columns are
// mapped to fields (`mapping.ts`), and every line is worked out without writing (`plan.ts`). The user confirms the
// preview of that plan, and it is written at once (`confirm.ts`) or by a job (`job.ts`).
import type { FastifyReply } from 'fastify'
import { LRUCache } from 'lru-cache'
import { knownIdentity } from '../../access/identity.js'
import { Refusal, type Invalid } from '../../base/errors.js'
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
import { refusedCsv, sendCsv } from './downloads.js'
import { answersOf, readMapping, openQuestions, tableOf, type Answers } from './mapping.js'
import { runImportJob } from './job.js'
import { planImport, type Pages } from './plan.js'
import { answersDigest, showPreview, type Reviewed } from './preview.js'
import { showUpload } from './upload.js'
import { decompress, importsOf, keepFile, lastFailures, openKept, postedFile } from './waiting.js'

/** The plans of large files, so that confirming in the same process need not make them again. */
const plans = new LRUCache<string, Approved>({
  maxSize: 300_000_000,
  sizeCalculation: ({ plan }) => plan.items.bytes + 100 * plan.failures.length + 1,
  ttl: 600_000,
  ttlAutopurge: true,
})

const planKey = ({ urls, door }: Visit, id: string, rows: unknown): string =>
  [urls.base, door.tableId, knownIdentity(door.context.user), id, rows].join()

/** Whether a form still gives the answers that a plan was made with. A question that was not asked has no input. */
function isAnswered(body: Posted, answers: Record<string, string>): boolean {
  const posted = body.entries().map(([name]) => name)
  const names = posted.filter((name) => /^_(match|encoding|sheet|column\.|format\.)/.test(name))
  return [...names, '_extras'].every((name) => (body.get(name) ?? '') === (answers[name] ?? ''))
}

/** Reads a `_page` such as `update:2`. */
function pagesIn(answers: Answers): Pages {
  const [verdict = '', page = ''] = answers.get('_page')?.split(':') ?? []
  return { [verdict]: /^\d{1,6}$/.test(page) ? Number(page) : 0 }
}

async function review(visit: Visit, id: string, upload: Upload, answers: Answers): Promise<Reviewed> {
  const { door } = visit
  const pages = pagesIn(answers)
  const mapping = await readMapping(door, upload, answers)
  const plan = await planImport(door, mapping, pages)
  const approved = { plan, answers: answersOf(mapping), open: openQuestions(door, mapping) }
  if (id && runsAsJob(visit, plan)) plans.set(planKey(visit, id, plan.digest), { ...approved, isCached: true })
  return { id, name: upload.name, mapping, pages, ...approved }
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
  const { mapping, plan } = await review(visit, '', upload, query)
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

async function previewNewFile(visit: Post): Promise<FastifyReply> {
  const { id, upload } = postedFile(visit)
  const reviewed = await review(visit, id, upload, visit.body)
  await keepFile(visit, id, upload)
  return showPreview(visit, reviewed)
}

async function post(visit: Post): Promise<FastifyReply> {
  const { body } = visit
  const id = body.get('_upload')
  if (id === undefined) return previewNewFile(visit)
  const imports = await importsOf(visit).read()
  const earlier = outcomeIn(imports?.done, id)
  if (earlier) return sendOutcome(visit, earlier)

  const key = planKey(visit, id, body.get('_rows'))
  const confirm = async (approved: Approved) => {
    plans.delete(key)
    return sendOutcome(visit, await confirmImport(visit, id, approved))
  }
  const isConfirming = !body.has('_preview') && !body.has('_page')
  const cachedPlan = isConfirming && imports?.waiting?.id === id && plans.get(key)
  if (cachedPlan && isAnswered(body, cachedPlan.answers)) return confirm(cachedPlan)

  const upload = await openKept(imports?.waiting, id)
  if (!upload) throw new Refusal(409, visit.t('import.gone'))
  const reviewed = await review(visit, id, upload, body)
  // Only what has been previewed is imported, so a changed answer shows its preview first.
  if (isConfirming && body.get('_answers') === answersDigest(reviewed.mapping)) return confirm(reviewed)
  return showPreview(visit, reviewed)
}

async function reshow(visit: Post, problem: Invalid | Refusal): Promise<FastifyReply> {
  const id = visit.body.get('_upload') ?? ''
  const imports = await importsOf(visit).read()
  const upload = await openKept(imports?.waiting, id)
  if (!upload) return showUpload(visit, problem)
  return showPreview(visit, await review(visit, id, upload, visit.body), problem)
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
