import { unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { pacer } from '../../base/pace.js'
import type { Upload } from '../../base/storage.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import type { SheetCell, NumberCell } from '../../formats/read/cell.js'
import { textAsShown } from '../../formats/read/shown.js'
import { Survey } from '../../formats/read/survey.js'
import { readTable, type Sheet } from '../../formats/read/table.js'
import { stampHeader } from '../export/stamp.js'
import { ColumnFormat, rawText, withLineFeeds } from './cells.js'
import { guessTargets, knownHeaders, matchersOf, targetsOf, type Matcher, type Target } from './columns.js'

/** What the user chose, by the name of the input. */
export interface Answers {
  get(name: string): string | null | undefined
}

export interface FileColumn {
  index: number
  header: string
  target: Target | undefined
  /** For a relation: every text that its cells hold. */
  texts: Set<string>
  /** Absent where the cells are labels, or are left out. */
  format: ColumnFormat | undefined
}

/** A file, and how it is to be read. */
export interface Draft {
  table: Sheet
  targets: Target[]
  columns: FileColumn[]
  matchers: Matcher[]
  /** Absent where every line makes a new row. */
  matcher: Matcher | undefined
  /** The place of the column that says how each row was exported, or -1. */
  stampAt: number
  keepsExtras: boolean
}

/** The texts that name related rows in a cell. */
export const textsIn = (field: Field, cell: SheetCell): string[] =>
  (field.relation?.list
    ? withLineFeeds(rawText(cell)).split('\n')
    : [isNumber(cell) ? textAsShown(cell) : rawText(cell)]
  ).filter((text) => text.trim())

const isNumber = (cell: SheetCell): cell is NumberCell => typeof cell !== 'string' && 'number' in cell

/** What was pasted has no name. */
export function tableOf(door: Door, targets: readonly Target[], upload: Upload, answers: Answers): Promise<Sheet> {
  const [encoding, sheet] = ['_encoding', '_sheet'].map((name) => answers.get(name) ?? undefined)
  const keepsExtras = answers.get('_extras') === 'true'
  const options = { known: knownHeaders(door, targets), encoding, sheet, keepsExtras, pasted: upload.name === '' }
  return readTable(upload, options, door.language)
}

/** Goes through the file once, to learn how each column is written and which related rows it names. */
async function surveyColumns({ language }: Door, table: Sheet, columns: readonly FileColumn[], answers: Answers) {
  const surveyed = columns.flatMap((column) => {
    const field = column.target?.holds
    return field ? { column, field, survey: new Survey(field.kind) } : []
  })
  const [related, pace] = [columns.filter(({ target }) => target?.sets?.relation), pacer()]
  for (const { cells } of table.rows()) {
    for (const { column, survey } of surveyed) survey.add(cells[column.index] ?? '')
    for (const { index, target, texts } of related)
      for (const text of target?.sets ? textsIn(target.sets, cells[index] ?? '') : []) texts.add(text)
    await pace()
  }
  const judged = surveyed.map((each) => ({ ...each, ...each.survey.verdict(language) }))
  for (const { column, field, formats, contradictory } of judged) {
    const conclusive = judged.filter(
      (other) => other.conclusive && other.field.kind.cell?.type === field.kind.cell?.type,
    )
    const [settled, other] = unique(conclusive.map((each) => each.formats[0]?.id))
    const agreed = contradictory || other ? [] : formats.filter(({ id }) => id === settled)
    const answer = answers.get(`_format.${column.index}`) ?? undefined
    column.format = new ColumnFormat(field, agreed.length > 0 ? agreed : formats, answer, language)
  }
}

export async function openDraft(door: Door, upload: Upload, given: Answers): Promise<Draft> {
  const targets = await targetsOf(door)
  const table = await tableOf(door, targets, upload, given)
  if (table.size === 0 && (table.sheet?.all.length ?? 0) < 2)
    throw new Invalid({ file: door.language.t('import.noRows') })
  // What was answered about one sheet's columns says nothing of another's.
  const answers =
    (given.get('_columnsOf') ?? table.sheet?.chosen) === table.sheet?.chosen ? given : new Map<string, string>()
  const guessed = guessTargets(door, targets, table)
  const columns = table.headers.map((header, index): FileColumn => {
    const chosen = answers.get(`_column.${index}`)
    const target = typeof chosen === 'string' ? targets.find(({ name }) => name === chosen) : guessed[index]
    return { index, header, target, texts: new Set(), format: undefined }
  })
  await surveyColumns(door, table, columns, answers)
  const matchers = matchersOf(
    door,
    columns.map(({ target }) => target),
  )
  const match = answers.get('_match')
  const matcher = match === '_none' ? undefined : (matchers.find(({ name }) => name === match) ?? matchers[0])
  const stampAt = table.headers.indexOf(stampHeader)
  return { table, targets, columns, matchers, matcher, stampAt, keepsExtras: given.get('_extras') === 'true' }
}

/** The answers in force, which give this same draft again. */
export function answersOf({ table, columns, matcher, keepsExtras }: Draft): Record<string, string> {
  const answers: Record<string, string> = { _match: matcher?.name ?? '_none' }
  if (table.encoding) answers._encoding = table.encoding.chosen
  if (table.sheet) answers._sheet = table.sheet.chosen
  if (keepsExtras) answers._extras = 'true'
  for (const { index, target, format } of columns) {
    answers[`_column.${index}`] = target?.name ?? ''
    if (format?.answer) answers[`_format.${index}`] = format.answer
  }
  return answers
}

/** What stands in the way of confirming, by input. Formats raise their questions while the lines are planned. */
export function openQuestions({ language: { t } }: Door, draft: Draft): Record<string, string> {
  const { columns } = draft
  const open: Record<string, string> = {}
  for (const { index, target, format } of columns) {
    if (target && columns.findIndex((other) => other.target === target) < index)
      open[`_column.${index}`] = t('import.twice')
    if (format?.example !== undefined && !format.answer) open[`_format.${index}`] = t('import.answer')
  }
  if (!columns.some(({ target }) => target?.sets)) open[''] = t('import.noColumns')
  return open
}
