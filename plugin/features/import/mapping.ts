import { unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { pacer } from '../../base/pace.js'
import type { Upload } from '../../base/storage.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { isNumberCell, type SheetCell } from '../../formats/read/cell.js'
import { textAsShown } from '../../formats/read/shown.js'
import { Survey, type Verdict } from '../../formats/read/survey.js'
import { readTable, type Sheet } from '../../formats/read/table.js'
import { withLineFeeds } from '../export/stamp.js'
import { ColumnFormat, rawText } from './cells.js'
import { guessTargets, knownHeaders, matchersOf, stampPlace, targetsOf, type Matcher, type Target } from './columns.js'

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

/** A file, with the field that each of its columns is for and the way in which its lines find stored rows. */
export interface Mapping {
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
export function textsIn(field: Field, cell: SheetCell): string[] {
  const isFilled = (text: string) => text.trim() !== ''
  if (field.relation?.list) return withLineFeeds(rawText(cell)).split('\n').filter(isFilled)
  return [isNumberCell(cell) ? textAsShown(cell) : rawText(cell)].filter(isFilled)
}

export function tableOf(door: Door, targets: readonly Target[], upload: Upload, answers: Answers): Promise<Sheet> {
  const options = {
    known: knownHeaders(door, targets),
    encoding: answers.get('_encoding') ?? undefined,
    sheet: answers.get('_sheet') ?? undefined,
    keepsExtras: answers.get('_extras') === 'true',
    pasted: upload.name === '',
  }
  return readTable(upload, options, door.language)
}

/** What a column's own cells say of its format. */
interface Surveyed extends Verdict {
  column: FileColumn
  field: Field
}

/** The formats that a column may have. Where the file's other columns of its type prove one, that is taken. */
function possibleFormats({ field, formats, contradictory }: Surveyed, all: readonly Surveyed[]): Verdict['formats'] {
  if (contradictory) return formats
  const conclusive = all.filter((other) => other.conclusive && other.field.kind.cell?.type === field.kind.cell?.type)
  const proven = unique(conclusive.map((other) => other.formats[0]?.id))
  const agreed = formats.find(({ id }) => proven.length === 1 && id === proven[0])
  return agreed ? [agreed] : formats
}

/** Goes through the file once, to learn how each column is written and which related rows it names. */
async function surveyColumns({ language }: Door, table: Sheet, columns: readonly FileColumn[], answers: Answers) {
  const surveys = []
  const relations = []
  for (const column of columns) {
    const { holds, sets } = column.target ?? {}
    if (holds) surveys.push({ column, field: holds, survey: new Survey(holds.kind) })
    if (sets?.relation) relations.push({ column, field: sets })
  }
  const pace = pacer()
  for (const { cells } of table.rows()) {
    for (const { column, survey } of surveys) survey.add(cells[column.index] ?? '')
    for (const { column, field } of relations) {
      for (const text of textsIn(field, cells[column.index] ?? '')) column.texts.add(text)
    }
    await pace()
  }
  const surveyed = surveys.map(({ column, field, survey }) => ({ column, field, ...survey.verdict(language) }))
  for (const each of surveyed) {
    const answer = answers.get(`_format.${each.column.index}`) ?? undefined
    each.column.format = new ColumnFormat(
      each.field,
      possibleFormats(each, surveyed),
      answer,
      language,
      table.sheet !== undefined,
    )
  }
}

/** What was answered about one sheet's columns says nothing of another's. */
function answersAbout({ sheet }: Sheet, given: Answers): Answers {
  const answeredFor = given.get('_columnsOf') ?? sheet?.chosen
  return answeredFor === sheet?.chosen ? given : new Map<string, string>()
}

function chosenMatcher(matchers: readonly Matcher[], answers: Answers): Matcher | undefined {
  const chosen = answers.get('_match')
  if (chosen === '_none') return undefined
  return matchers.find(({ name }) => name === chosen) ?? matchers[0]
}

export async function readMapping(door: Door, upload: Upload, given: Answers): Promise<Mapping> {
  const targets = await targetsOf(door)
  const table = await tableOf(door, targets, upload, given)
  const hasOtherSheets = (table.sheet?.all.length ?? 0) > 1
  if (table.size === 0 && !hasOtherSheets) throw new Invalid({ file: door.language.t('import.noRows') })
  const answers = answersAbout(table, given)
  const guessed = guessTargets(door, targets, table)
  const columns = table.headers.map((header, index): FileColumn => {
    const chosen = answers.get(`_column.${index}`)
    const target = typeof chosen === 'string' ? targets.find(({ name }) => name === chosen) : guessed[index]
    return { index, header, target, texts: new Set(), format: undefined }
  })
  await surveyColumns(door, table, columns, answers)
  const mapped = columns.map(({ target }) => target)
  const matchers = matchersOf(door, mapped)
  const matcher = chosenMatcher(matchers, answers)
  const stampAt = stampPlace(table)
  return { table, targets, columns, matchers, matcher, stampAt, keepsExtras: given.get('_extras') === 'true' }
}

/** The answers in force, which give this same mapping again. */
export function answersOf({ table, columns, matcher, keepsExtras }: Mapping): Record<string, string> {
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
export function openQuestions({ language: { t } }: Door, mapping: Mapping): Record<string, string> {
  const { columns } = mapping
  const open: Record<string, string> = {}
  for (const { index, target, format } of columns) {
    if (target && columns.findIndex((other) => other.target === target) < index)
      open[`_column.${index}`] = t('import.twice')
    if (format?.example !== undefined && !format.answer) open[`_format.${index}`] = t('import.answer')
  }
  if (!columns.some(({ target }) => target?.sets)) open[''] = t('import.noColumns')
  return open
}
