import type { FastifyReply } from 'fastify'
import { groupBy, listOf } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { Invalid } from '../../base/errors.js'
import { truncate } from '../../base/names.js'
import { errorsText } from '../../data/core/failures.js'
import type { Control } from '../../fields/control.js'
import type { Choice } from '../../fields/kind.js'
import { formDisplay, statusOf, type FormDisplay } from '../../ui/inputs/form-display.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { backUrl, type Visit } from '../../web/visit.js'
import { rawText } from './cells.js'
import type { Approved } from './confirm.js'
import type { Correction } from './corrections.js'
import { fixView } from './fixes.js'
import { answersOf, openQuestions, type FileColumn, type Mapping } from './mapping.js'
import { linesPerPage, verdicts, type LineVerdict, type Pages } from './plan.js'
import { downloadUrl, titleOf, type Problem } from './upload.js'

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
  corrections: Correction[]
  notice?: string
}

const someLines = (lines: readonly number[]): string => truncate(lines.slice(0, 30).join(', '), 60)

/** What the user should know of how the file was read. */
function notesOf({ t }: Visit, { mapping: { table, columns }, plan }: Reviewed): string[] {
  const notes = []
  if (table.sheet?.all.length === 1) notes.push(t('import.onlySheet', { name: table.sheet.chosen }))
  for (const { header, format } of columns) notes.push(...(format?.notes(header) ?? []))
  if (table.hidden > 0) notes.push(t('import.hiddenRows', { count: table.hidden }))
  if (plan.damaged > 0) notes.push(t('import.damaged', { count: plan.damaged }))
  if (plan.setBack.length > 0) notes.push(t('import.setBack', { lines: someLines(plan.setBack) }))
  if (plan.outdated.length > 0) notes.push(t('import.outdated', { lines: someLines(plan.outdated) }))
  return notes
}

function extrasOf({ t }: Visit, { table, keepsExtras }: Mapping) {
  const ids = { header: 'import.extraHeader', totals: 'import.extraTotals', note: 'import.extraNote' } as const
  const texts = [...groupBy(table.extras, ({ is }) => is)].map(([is, alike]) =>
    t(ids[is], { lines: someLines(alike.map(({ line }) => line)) }),
  )
  return texts.length > 0 && { texts, kept: keepsExtras }
}

async function groupOf(display: FormDisplay, { plan, pages }: Reviewed, verdict: LineVerdict) {
  const { t } = display.visit
  const count = plan.counts[verdict]
  const listed = plan.listed[verdict]
  const last = Math.ceil(listed / linesPerPage) - 1
  const page = Math.min(pages[verdict] ?? 0, last)
  const rows = []
  for (const { fixes = [], changes = [], ...row } of plan.samples[verdict]) {
    const views = []
    for (const fix of fixes) views.push(await fixView(display, plan, row.line, fix))
    rows.push({ ...row, changes, fixes: views })
  }
  return {
    verdict,
    count,
    listed,
    title: t(`import.${verdict}`, { count }),
    corrected: listed > count && t('import.corrected', { count: listed - count }),
    open: verdict !== 'unchanged' || verdict in pages,
    rows,
    pager: last > 0 && {
      position: t('pager.position', { page: page + 1, pages: last + 1 }),
      previous: page > 0 && `${verdict}:${page - 1}`,
      next: page < last && `${verdict}:${page + 1}`,
    },
  }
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
  const display = formDisplay(visit, 'inline', undefined)
  const groups = await Promise.all(verdicts.map((verdict) => groupOf(display, reviewed, verdict)))
  const content = render('import/preview', {
    ...controls,
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: [
      { name: '_upload', value: id },
      { name: '_answers', value: answersDigest(reviewed) },
      ...Object.entries(reviewed.pages).map(([verdict, page]) => ({ name: '_at', value: `${verdict}:${page}` })),
      { name: '_rows', value: plan.digest },
      ...listOf(mapping.table.sheet).map(({ chosen }) => ({ name: '_columnsOf', value: chosen })),
    ],
    error: general ?? problemText(visit, problem),
    name: name || t('import.pasted'),
    notice: reviewed.notice,
    reopen: name === '' && id,
    unsaved: name === '' || reviewed.corrections.length > 0,
    groups,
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

/** Tells whether the answers and corrections that come with a confirmation are those that its preview was made with. */
export function answersDigest({ answers, corrections }: Reviewed): string {
  return digest(JSON.stringify(answers) + corrections.map((each) => JSON.stringify(each)).join())
}
