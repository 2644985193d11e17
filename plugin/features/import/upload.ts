import { randomUUID } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { own } from '../../base/collections.js'
import { Invalid, type Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { sizeText } from '../../fields/bytes.js'
import type { Control } from '../../fields/control.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { backUrl, type Visit } from '../../web/visit.js'
import { importsOf, lastFailures } from './waiting.js'

export type Problem = Invalid | Refusal | undefined

export const titleOf = ({ t, resource }: Visit) => t('import.title', { name: resource.name.many })

export const downloadUrl = ({ urls }: Visit, query: Record<string, string>): string =>
  urls.to('import', undefined, { query })

export async function showUpload(visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t, door, render } = visit
  const title = titleOf(visit)
  const imports = await importsOf(visit).read()
  const skipped = imports?.skipped?.count ?? (await lastFailures(visit, imports)).length
  const reopened = visit.body?.get('_reopened')
  const waiting = imports?.waiting
  const pasted: Control = {
    id: 'crud-import-pasted',
    name: 'pasted',
    label: t('import.paste'),
    widget: 'textarea',
    value: visit.body?.get('pasted') ?? '',
    attributes: { 'data-crud-paste': true, spellcheck: 'false', wrap: 'off' },
  }
  const file: Control = {
    id: 'crud-import-file',
    name: 'file',
    label: t('import.file'),
    widget: 'file',
    value: '',
    attributes: { accept: '.csv,.tsv,.txt,.xlsx' },
    help: t('import.help', { size: sizeText(limits.importBytes, door.language), rows: limits.importRows }),
    error: problem instanceof Invalid ? own(problem.errors, 'file') : undefined,
    file: { stored: '' },
  }
  const content = render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: { ...envelope(visit), once: randomUUID() },
    error: file.error === undefined && problem?.message,
    multipart: true,
    unsaved: pasted.value !== '',
    hidden: reopened ? [{ name: '_reopened', value: reopened }] : [],
    fields: render('import/upload', {
      file,
      pasted,
      // Cells that were pasted exist nowhere else, so leaving their preview must not lose them.
      reopen: waiting?.name === '' && pasted.value === '' && waiting.id,
      template: downloadUrl(visit, { download: 'template' }),
      skipped: skipped > 0 && { count: skipped, url: downloadUrl(visit, { download: 'skipped' }) },
    }),
    submit: t('import.preview'),
    cancel: await backUrl(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}
