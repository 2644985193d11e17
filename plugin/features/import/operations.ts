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
import { answersOf, openDraft, openQuestions, tableOf, type Answers } from './draft.js'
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
  const names = body
    .entries()
    .flatMap(([name]) => (/^_(match|encoding|sheet|column\.|format\.)/.test(name) ? name : []))
  return [...names, '_extras'].every((name) => (body.get(name) ?? '') === (answers[name] ?? ''))
}

async function review(visit: Visit, id: string, upload: Upload, answers: Answers): Promise<Reviewed> {
  const { door } = visit
  const [verdict = '', page] = answers.get('_page')?.split(':') ?? []
  const pages: Pages = { [verdict]: /^\d{1,6}$/.test(page ?? '') ? Number(page) : 0 }
  const draft = await openDraft(door, upload, answers)
  const plan = await planImport(door, draft, pages)
  const approved = { plan, answers: answersOf(draft), open: openQuestions(door, draft) }
  if (id && runsAsJob(visit, plan)) plans.set(planKey(visit, id, plan.digest), { ...approved, isKept: true })
  return { id, name: upload.name, draft, pages, ...approved }
}

async function get(visit: Visit): Promise<FastifyReply> {
  const { door, query, t } = visit
  const wanted = query.get('download')
  if (wanted === null) return showUpload(visit)
  const targets = await targetsOf(door)
  if (wanted === 'template') return sendCsv(visit, wanted, await csvLines([templateHeaders(door, targets)]))
  const imports = await importsOf(visit).read()
  if (wanted === 'skipped' && imports?.skipped) return sendCsv(visit, wanted, await decompress(imports.skipped.content))
  const last = wanted === 'skipped' && (await openKept(imports?.last?.file))
  if (last) {
    const table = await tableOf(door, targets, last, new Map(Object.entries(imports?.last?.answers ?? {})))
    return sendCsv(visit, wanted, refusedCsv(door, table, await lastFailures(visit, imports)))
  }
  const upload = wanted === 'refused' && (await openKept(imports?.waiting, query.get('_upload')))
  if (!upload) throw new Refusal(404, t('import.gone'))
  const { draft, plan } = await review(visit, '', upload, query)
  return sendCsv(visit, wanted, refusedCsv(door, draft.table, plan.failures))
}

async function post(visit: Post): Promise<FastifyReply> {
  const { body } = visit
  const id = body.get('_upload')
  if (id === undefined) {
    const { id, upload } = postedFile(visit)
    const reviewed = await review(visit, id, upload, body)
    await keepFile(visit, id, upload)
    return showPreview(visit, reviewed)
  }
  const imports = await importsOf(visit).read()
  const earlier = outcomeIn(imports?.done, id)
  if (earlier) return sendOutcome(visit, earlier)
  const confirms = !body.has('_preview') && !body.has('_page')
  const key = planKey(visit, id, body.get('_rows'))
  const kept = confirms && imports?.waiting?.id === id ? plans.get(key) : undefined
  let approved = kept && isAnswered(body, kept.answers) ? kept : undefined
  if (!approved) {
    const upload = await openKept(imports?.waiting, id)
    if (!upload) throw new Refusal(409, visit.t('import.gone'))
    const reviewed = await review(visit, id, upload, body)
    // Only what has been previewed is imported, so a changed answer shows its preview first.
    if (!confirms || body.get('_answers') !== answersDigest(reviewed.draft)) return showPreview(visit, reviewed)
    approved = reviewed
  }
  plans.delete(key)
  return sendOutcome(visit, await confirmImport(visit, id, approved))
}

async function reshow(visit: Post, problem: Invalid | Refusal): Promise<FastifyReply> {
  const id = visit.body.get('_upload') ?? ''
  const upload = await openKept((await importsOf(visit).read())?.waiting, id)
  return upload ? showPreview(visit, await review(visit, id, upload, visit.body), problem) : showUpload(visit, problem)
}

export const importOperation: Operation = {
  name: 'import',
  path: '/-/import',
  // Each row of a file needs the one or the other.
  base: ['create', 'update'],
  available: ({ singleton }, options) => options.import && !singleton,
  link: { label: 'action.import', icon: 'upload', on: ['list'] },
  fileBytes: limits.importBytes,
  get,
  post,
  reshow,
  job: runImportJob,
}
