import { randomUUID } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { own } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { Invalid, type Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { cut } from '../../base/names.js'
import { errorsText } from '../../data/core/failures.js'
import { sizeText } from '../../fields/bytes.js'
import type { Control } from '../../fields/control.js'
import type { Choice } from '../../fields/kind.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { wayBack, type Visit } from '../../web/visit.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import { rawText } from './cells.js'
import { answersOf, openQuestions, type Draft } from './draft.js'
import { importsOf } from './waiting.js'
import { verdicts, type Plan, type Sample } from './plan.js'
import { LinesFailed } from './write.js'

type Problem = Invalid | Refusal | undefined

const shownFailures = 20
const shorten = (text: string, most: number = limits.labelLength): string => cut(text, most)
const titleOf = ({ t, resource }: Visit) => t('import.title', { name: resource.name.many })

const downloadUrl = ({ urls }: Visit, query: Record<string, string>): string => urls.to('import', undefined, { query })

/** Tells whether the answers that come with a confirmation are those that its preview was made with. */
export const answersDigest = (draft: Draft): string => digest(JSON.stringify(answersOf(draft)))

export async function showUpload(visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t, door, render } = visit
  const title = titleOf(visit)
  const skipped = (await importsOf(visit).read())?.skipped
  const file: Control = {
    id: 'crud-import-file',
    name: 'file',
    label: t('import.file'),
    widget: 'file',
    value: '',
    required: true,
    attributes: { required: true, accept: '.csv,.tsv,.txt,.xlsx' },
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
    fields: render('import/upload', {
      file,
      template: downloadUrl(visit, { download: 'template' }),
      skipped: skipped && { count: skipped.count, url: downloadUrl(visit, { download: 'skipped' }) },
    }),
    submit: t('import.preview'),
    cancel: await wayBack(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

function controlsOf({ door, t }: Visit, draft: Draft) {
  const answers = answersOf(draft)
  const open = openQuestions(door, draft)
  const select = (name: string, label: string, choices: Choice[], blank?: string, help?: string): Control => ({
    id: `crud-import${name.replace(/[_.]/g, '-')}`,
    name,
    label,
    widget: 'select',
    value: answers[name] ?? '',
    attributes: {},
    choices: choices.map((choice) => ({ ...choice, selected: choice.value === answers[name] })),
    blank,
    help,
    error: open[name],
  })
  const named = ({ name, label }: { name: string; label: string }): Choice => ({ value: name, label })
  const questions = draft.columns.flatMap(({ index, header, format }) => {
    if (format?.example === undefined && !format?.answer) return []
    const label = t('import.format', { text: shorten(format.example ?? '', 40), column: header })
    const choices = format.formats.map(({ id, label }) => ({ value: id, label }))
    return [select(`_format.${index}`, label, choices, '')]
  })
  if (draft.encodings.length > 0) {
    const choices = draft.encodings.map((value) => ({ value, label: value }))
    const texts = [draft.table.headers, ...draft.columns.map(({ cells }) => cells)]
    const example = texts.map((cells) => cells.find((cell) => /[^\0-\x7f]/.test(rawText(cell)))).find(Boolean)
    questions.unshift(select('_encoding', t('import.encoding'), choices, '', shorten(rawText(example), 80)))
  }
  const matchers = [...draft.matchers.map(named), { value: '_none', label: t('import.matchNone') }]
  const targets = draft.targets.map(named)
  return {
    questions,
    blocked: Object.keys(open).length > 0,
    general: open[''],
    // Without a column to match by there is no choice, and a corrected column brings its own default.
    match: draft.matchers.length > 0 ? select('_match', t('import.match'), matchers) : undefined,
    columns: draft.columns.map(({ index, header, cells }) => {
      const example = shorten(rawText(cells.find((cell) => cell !== '')), 30)
      return select(`_column.${index}`, header || `#${index + 1}`, targets, t('import.leaveOut'), example)
    }),
  }
}

const sampleModel = ({ line, label, reason, settings }: Sample) => ({
  line,
  label: shorten(label),
  reason,
  changes: [...(settings ?? [])]
    .filter(([, { old, text }]) => old !== '' || text !== '')
    .map(([field, { old, text }]) => ({
      name: field.name,
      label: field.label,
      old: shorten(old),
      text: shorten(text),
    })),
})

export async function showPreview(
  visit: Visit,
  { id, name, draft, plan }: { id: string; name: string; draft: Draft; plan: Plan },
  problem?: Problem,
): Promise<FastifyReply> {
  const { t, body, render } = visit
  const title = titleOf(visit)
  const { general, ...controls } = controlsOf(visit, draft)
  // Some lines fail only when they are written, as on a value that is taken.
  const late = problem instanceof LinesFailed ? problem.failures : []
  const counts = { ...plan.counts, refused: plan.counts.refused + late.length }
  const lateLines = new Set(late.map(({ line }) => line))
  for (const { line, key } of plan.items) if (lateLines.has(line)) counts[key === undefined ? 'create' : 'update']--
  const groups = verdicts.map((verdict) => {
    const samples = [
      ...(verdict === 'refused' ? late.slice(0, shownFailures).map((each) => ({ ...each, label: '' })) : []),
      ...plan.samples[verdict].filter(({ line }) => !lateLines.has(line)),
    ]
    const count = counts[verdict]
    return {
      verdict,
      count,
      title: t(`import.${verdict}`, { count }),
      rows: samples.map(sampleModel),
      more: count > samples.length && t('bulk.andMore', { count: count - samples.length }),
    }
  })
  const leftOut = draft.columns
    .filter(
      ({ index, target, header }) =>
        header && !target?.sets && !draft.matcher?.parts.some((part) => part.index === index),
    )
    .map(({ header }) => header)
  const content = render('import/preview', {
    ...controls,
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: [
      { name: '_upload', value: id },
      { name: '_answers', value: answersDigest(draft) },
      { name: '_rows', value: plan.digest },
    ],
    // The answers' own errors stand beside their inputs.
    error:
      general ??
      (problem instanceof Invalid
        ? errorsText(
            visit.resource,
            Object.entries(problem.errors).filter(([input]) => !input.startsWith('_')),
          )
        : problem?.message),
    name,
    groups,
    leftOut: leftOut.length > 0 && t('import.leftOut', { columns: leftOut.join(', ') }),
    correcting: general !== undefined || controls.columns.some(({ error }) => error),
    skip: body?.get('_skip') === 'true',
    refused: plan.failures.length > 0 && downloadUrl(visit, { download: 'refused', _upload: id, ...answersOf(draft) }),
    cancel: await wayBack(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}
