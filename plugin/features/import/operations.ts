import type { FastifyReply } from 'fastify'
import { Refusal, type Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Upload } from '../../base/storage.js'
import { csvLines } from '../../formats/write/csv.js'
import { outcomeIn } from '../../ui/outcomes/once.js'
import { sendOutcome } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import type { Post, Visit } from '../../web/visit.js'
import { targetsOf, templateHeaders } from './columns.js'
import { confirmImport } from './confirm.js'
import { refusedCsv, sendCsv } from './downloads.js'
import { openDraft, type Answers } from './draft.js'
import { runImportJob } from './job.js'
import { planImport } from './plan.js'
import { answersDigest, showPreview, showUpload } from './screens.js'
import { decompress, importsOf, keepFile, postedFile, waitingFile } from './waiting.js'

async function review({ door }: Visit, id: string, upload: Upload, answers: Answers) {
  const draft = await openDraft(door, upload, answers)
  return { id, name: upload.name, draft, plan: await planImport(door, draft) }
}

async function get(visit: Visit): Promise<FastifyReply> {
  const { door, query, t } = visit
  const wanted = query.get('download')
  if (wanted === null) return showUpload(visit)
  if (wanted === 'template')
    return sendCsv(visit, wanted, await csvLines([templateHeaders(door, await targetsOf(door))]))
  const imports = await importsOf(visit).read()
  if (wanted === 'skipped' && imports?.skipped) return sendCsv(visit, wanted, await decompress(imports.skipped.content))
  const upload = wanted === 'refused' && (await waitingFile(imports, query.get('_upload')))
  if (!upload) throw new Refusal(404, t('import.gone'))
  const { draft, plan } = await review(visit, '', upload, query)
  return sendCsv(visit, wanted, await refusedCsv(door, draft, plan.failures))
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
  const upload = await waitingFile(imports, id)
  if (!upload) throw new Refusal(409, visit.t('import.gone'))
  const reviewed = await review(visit, id, upload, body)
  // Only what has been previewed is imported, so a changed answer shows its preview first.
  if (body.has('_preview') || body.get('_answers') !== answersDigest(reviewed.draft))
    return showPreview(visit, reviewed)
  return sendOutcome(visit, await confirmImport(visit, id, reviewed.draft, reviewed.plan))
}

async function reshow(visit: Post, problem: Invalid | Refusal): Promise<FastifyReply> {
  const id = visit.body.get('_upload') ?? ''
  const upload = await waitingFile(await importsOf(visit).read(), id)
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
