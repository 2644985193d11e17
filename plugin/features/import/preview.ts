import type { FastifyReply } from 'fastify'
import { groupBy, listOf } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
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
import { answersOf, openQuestions, type Draft } from './draft.js'
import { linesPerPage, verdicts, type Pages, type Sample } from './plan.js'
import { downloadUrl, titleOf, type Problem } from './upload.js'
import { LinesFailed } from './write.js'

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
  const { encoding, sheet, sample } = draft.table
  if (encoding && encoding.readings.length > 1) {
    const choices = encoding.readings.map(({ name, sample: label }) => ({ value: name, label }))
    questions.unshift(select('_encoding', t('import.encoding'), choices))
  }
  if (sheet && sheet.all.length > 1) {
    const choices = sheet.all.map((value) => ({ value, label: value }))
    questions.unshift(
      select('_sheet', t('import.sheet'), choices, undefined, t('import.sheetHelp', { count: choices.length })),
    )
  }
  const matchers = [...draft.matchers.map(named), { value: '_none', label: t('import.matchNone') }]
  const targets = draft.targets.map(named)
  return {
    questions,
    blocked: Object.keys(open).length > 0,
    general: open[''],
    // Without a column to match by there is no choice, and a corrected column brings its own default.
    match: draft.matchers.length > 0 ? select('_match', t('import.match'), matchers) : undefined,
    columns: draft.columns
      .filter(({ index }) => index !== draft.stampAt)
      .map(({ index, header }) => {
        const example = shorten(rawText(sample.map(({ cells }) => cells[index]).find((cell) => cell !== '')), 30)
        return select(`_column.${index}`, header || `#${index + 1}`, targets, t('import.leaveOut'), example)
      }),
  }
}

/** A file as it was read and planned, with the page of lines that is shown. */
export interface Reviewed extends Approved {
  id: string
  name: string
  draft: Draft
  pages: Pages
}

/** What the user should know of how the file was read. */
function notesOf({ t }: Visit, { draft: { table, columns }, plan }: Reviewed): string[] {
  const readings = columns.flatMap(({ header, format }) => {
    const label = format?.formats.length === 1 && format.formats[0]?.label
    return label ? `${header}: ${label}` : []
  })
  return [
    ...(table.sheet?.all.length === 1 ? [t('import.onlySheet', { name: table.sheet.chosen })] : []),
    ...readings,
    ...(table.hidden > 0 ? [t('import.hiddenRows', { count: table.hidden })] : []),
    ...(plan.damaged > 0 ? [t('import.damaged', { count: plan.damaged })] : []),
  ]
}

function extrasOf({ t }: Visit, { table, keepsExtras }: Draft) {
  const ids = { header: 'import.extraHeader', totals: 'import.extraTotals', note: 'import.extraNote' } as const
  const texts = [...groupBy(table.extras, ({ is }) => is)].map(([is, alike]) =>
    t(ids[is], { lines: shorten(alike.map(({ line }) => line).join(', '), 60) }),
  )
  return texts.length > 0 && { texts, kept: keepsExtras }
}

function groupsOf({ t }: Visit, { plan, pages }: Reviewed, problem: Problem) {
  // Some lines fail only when they are written, as on a hook's refusal.
  const late = problem instanceof LinesFailed ? problem.failures : []
  const counts = { ...plan.counts, refused: plan.counts.refused + late.length }
  const lateLines = new Set(late.map(({ line }) => line))
  for (const { key } of late) counts[key === undefined ? 'create' : 'update']--
  return verdicts.map((verdict) => {
    const [count, page] = [counts[verdict], pages[verdict] ?? 0]
    const rows: Sample[] = [
      ...(verdict === 'refused' ? late.slice(0, linesPerPage).map((each) => ({ ...each, label: '' })) : []),
      ...plan.samples[verdict].filter(({ line }) => !lateLines.has(line)),
    ]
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

export async function showPreview(visit: Visit, reviewed: Reviewed, problem?: Problem): Promise<FastifyReply> {
  const { t, body, render } = visit
  const { id, name, draft, plan } = reviewed
  const title = titleOf(visit)
  const { general, ...controls } = controlsOf(visit, draft)
  const leftOut = draft.columns
    .filter(
      ({ index, target, header }) =>
        header &&
        index !== draft.stampAt &&
        !target?.sets &&
        !draft.matcher?.parts.some((part) => part.index === index),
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
      ...listOf(draft.table.sheet).map(({ chosen }) => ({ name: '_columnsOf', value: chosen })),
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
    name: name || t('import.pasted'),
    groups: groupsOf(visit, reviewed, problem),
    notes: notesOf(visit, reviewed),
    extras: extrasOf(visit, draft),
    unstamped: plan.unstamped,
    leftOut: leftOut.length > 0 && t('import.leftOut', { columns: leftOut.join(', ') }),
    correcting: general !== undefined || controls.columns.some(({ error }) => error),
    skip: body?.get('_skip') === 'true',
    refused: plan.failures.length > 0 && downloadUrl(visit, { download: 'refused', _upload: id, ...answersOf(draft) }),
    cancel: await backUrl(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

/** Tells whether the answers that come with a confirmation are those that its preview was made with. */
export const answersDigest = (draft: Draft): string => digest(JSON.stringify(answersOf(draft)))

const shorten = (text: string, most: number = limits.labelLength): string => truncate(text, most)
