import type { FastifyReply } from 'fastify'
import { groupBy, listOf } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { Invalid } from '../../base/errors.js'
import { truncate } from '../../base/names.js'
import { errorsText } from '../../data/core/failures.js'
import type { Control } from '../../fields/control.js'
import type { Choice } from '../../fields/kind.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { backUrl, type Visit } from '../../web/visit.js'
import { rawText } from './cells.js'
import type { Approved } from './confirm.js'
import { verdictFor } from './items.js'
import { answersOf, openQuestions, type FileColumn, type Mapping } from './mapping.js'
import { linesPerPage, verdicts, type Pages, type Sample } from './plan.js'
import { downloadUrl, titleOf, type Problem } from './upload.js'
import { LinesFailed } from './write.js'

/** A select of the preview's form. */
interface Question {
  name: string
  label: string
  choices: Choice[]
  blank?: string
  help?: string
}

/** The questions on how to read the file, for whatever it does not say itself. */
function readingQuestions({ t }: Visit, { table: { encoding, sheet }, columns }: Mapping): Question[] {
  const questions: Question[] = []
  if (sheet && sheet.all.length > 1) {
    const choices = sheet.all.map((value) => ({ value, label: value }))
    const help = t('import.sheetHelp', { count: choices.length })
    questions.push({ name: '_sheet', label: t('import.sheet'), choices, help })
  }
  if (encoding && encoding.readings.length > 1) {
    const choices = encoding.readings.map(({ name, sample }) => ({ value: name, label: sample }))
    questions.push({ name: '_encoding', label: t('import.encoding'), choices })
  }
  for (const { index, header, format } of columns) {
    if (format?.example === undefined && !format?.answer) continue
    const label = t('import.format', { text: truncate(format.example ?? '', 40), column: header })
    const choices = format.formats.map(({ id, label }) => ({ value: id, label }))
    questions.push({ name: `_format.${index}`, label, choices, blank: '' })
  }
  return questions
}

const asChoice = ({ name, label }: { name: string; label: string }): Choice => ({ value: name, label })

/** For each column of the file: which field is it? */
function columnQuestions({ t }: Visit, { table, targets, columns, stampAt }: Mapping): Question[] {
  const choices = targets.map(asChoice)
  return columns
    .filter(({ index }) => index !== stampAt)
    .map(({ index, header }) => {
      const example = table.sample.map(({ cells }) => cells[index]).find((cell) => cell !== '')
      const help = truncate(rawText(example), 30)
      return { name: `_column.${index}`, label: header || `#${index + 1}`, choices, blank: t('import.leaveOut'), help }
    })
}

function matchQuestion({ t }: Visit, { matchers }: Mapping): Question | undefined {
  // Without a column to match by there is no choice, and a corrected column brings its own default.
  if (matchers.length === 0) return undefined
  const choices = [...matchers.map(asChoice), { value: '_none', label: t('import.matchNone') }]
  return { name: '_match', label: t('import.match'), choices }
}

function controlsOf(visit: Visit, mapping: Mapping) {
  const answers = answersOf(mapping)
  const open = openQuestions(visit.door, mapping)
  const select = ({ name, label, choices, blank, help }: Question): Control => ({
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
  const match = matchQuestion(visit, mapping)
  return {
    questions: readingQuestions(visit, mapping).map(select),
    blocked: Object.keys(open).length > 0,
    general: open[''],
    match: match && select(match),
    columns: columnQuestions(visit, mapping).map(select),
  }
}

/** A file as it was read and planned, with the page of lines that is shown. */
export interface Reviewed extends Approved {
  id: string
  name: string
  mapping: Mapping
  pages: Pages
}

/** What the user should know of how the file was read. */
function notesOf({ t }: Visit, { mapping: { table, columns }, plan }: Reviewed): string[] {
  const notes = []
  if (table.sheet?.all.length === 1) notes.push(t('import.onlySheet', { name: table.sheet.chosen }))
  for (const { header, format } of columns) notes.push(...(format?.notes(header) ?? []))
  if (table.hidden > 0) notes.push(t('import.hiddenRows', { count: table.hidden }))
  if (plan.damaged > 0) notes.push(t('import.damaged', { count: plan.damaged }))
  return notes
}

function extrasOf({ t }: Visit, { table, keepsExtras }: Mapping) {
  const ids = { header: 'import.extraHeader', totals: 'import.extraTotals', note: 'import.extraNote' } as const
  const texts = [...groupBy(table.extras, ({ is }) => is)].map(([is, alike]) =>
    t(ids[is], { lines: truncate(alike.map(({ line }) => line).join(', '), 60) }),
  )
  return texts.length > 0 && { texts, kept: keepsExtras }
}

function groupsOf({ t }: Visit, { plan, pages }: Reviewed, problem: Problem) {
  // Some lines fail only when they are written, as on a hook's refusal.
  const late = problem instanceof LinesFailed ? problem.failures : []
  const counts = { ...plan.counts, refused: plan.counts.refused + late.length }
  const lateLines = new Set(late.map(({ line }) => line))
  for (const { key } of late) counts[verdictFor(key)]--
  return verdicts.map((verdict) => {
    const count = counts[verdict]
    const page = pages[verdict] ?? 0
    const rows: Sample[] = plan.samples[verdict].filter(({ line }) => !lateLines.has(line))
    if (verdict === 'refused') rows.unshift(...late.slice(0, linesPerPage).map((each) => ({ ...each, label: '' })))
    const last = Math.ceil(plan.counts[verdict] / linesPerPage) - 1
    return {
      verdict,
      count,
      title: t(`import.${verdict}`, { count }),
      open: verdict !== 'unchanged' || verdict in pages,
      rows: rows.map((row) => ({ changes: [], ...row })),
      more: last < 1 && count > rows.length && t('bulk.andMore', { count: count - rows.length }),
      pager: last > 0 && {
        position: t('pager.position', { page: page + 1, pages: last + 1 }),
        previous: page > 0 && `${verdict}:${page - 1}`,
        next: page < last && `${verdict}:${page + 1}`,
      },
    }
  })
}

/** The headers of the columns that neither set a field nor find a row. */
function unusedHeaders({ columns, matcher, stampAt }: Mapping): string[] {
  const isUsed = ({ index, target }: FileColumn) =>
    index === stampAt || target?.sets || matcher?.parts.some((part) => part.index === index)
  return columns.filter((column) => column.header && !isUsed(column)).map(({ header }) => header)
}

function problemText({ resource }: Visit, problem: Problem): string | undefined {
  if (!(problem instanceof Invalid)) return problem?.message
  // The errors of the questions are shown beside their inputs.
  const others = Object.entries(problem.errors).filter(([input]) => !input.startsWith('_'))
  return errorsText(resource, others)
}

export async function showPreview(visit: Visit, reviewed: Reviewed, problem?: Problem): Promise<FastifyReply> {
  const { t, body, render } = visit
  const { id, name, mapping, plan } = reviewed
  const title = titleOf(visit)
  const { general, ...controls } = controlsOf(visit, mapping)
  const leftOut = unusedHeaders(mapping)
  const content = render('import/preview', {
    ...controls,
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: [
      { name: '_upload', value: id },
      { name: '_answers', value: answersDigest(mapping) },
      { name: '_rows', value: plan.digest },
      ...listOf(mapping.table.sheet).map(({ chosen }) => ({ name: '_columnsOf', value: chosen })),
    ],
    error: general ?? problemText(visit, problem),
    name: name || t('import.pasted'),
    groups: groupsOf(visit, reviewed, problem),
    notes: notesOf(visit, reviewed),
    extras: extrasOf(visit, mapping),
    unstamped: plan.unstamped,
    leftOut: leftOut.length > 0 && t('import.leftOut', { columns: leftOut.join(', ') }),
    correcting: general !== undefined || controls.columns.some(({ error }) => error),
    skip: body?.get('_skip') === 'true',
    refused:
      plan.failures.length > 0 && downloadUrl(visit, { download: 'refused', _upload: id, ...answersOf(mapping) }),
    cancel: await backUrl(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

/** Tells whether the answers that come with a confirmation are those that its preview was made with. */
export const answersDigest = (mapping: Mapping): string => digest(JSON.stringify(answersOf(mapping)))
