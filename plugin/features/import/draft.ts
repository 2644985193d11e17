import { Invalid } from '../../base/errors.js'
import type { Upload } from '../../base/storage.js'
import type { Door } from '../../data/core/door.js'
import { cellAt, ColumnFormat } from './cells.js'
import { guessTargets, knownHeaders, matchersOf, targetsOf, type Matcher, type Target } from './columns.js'
import { isWorkbook, readTable, type Cell, type Table } from '../../formats/read/table.js'

/** What the user chose, by the name of the input. */
export interface Answers {
  get(name: string): string | null | undefined
}

export interface FileColumn {
  index: number
  header: string
  target: Target | undefined
  cells: Cell[]
  /** Absent where the cells are labels, or are left out. */
  format: ColumnFormat | undefined
}

/** A file, and how it is to be read. */
export interface Draft {
  table: Table
  targets: Target[]
  columns: FileColumn[]
  matchers: Matcher[]
  /** Absent where every line makes a new row. */
  matcher: Matcher | undefined
  /** The encodings that the file may be in where there are several, and the one that the user chose. */
  encodings: string[]
  encoding: string | undefined
}

export async function openDraft(door: Door, upload: Upload, answers: Answers): Promise<Draft> {
  const { language } = door
  const targets = await targetsOf(door)
  const known = knownHeaders(door, targets)
  let table = await readTable(upload, { known }, language)
  const encodings = table.encoding?.others.length ? [table.encoding.chosen, ...table.encoding.others] : []
  const encoding = encodings.find((each) => each === answers.get('_encoding'))
  if (encoding && encoding !== encodings[0]) table = await readTable(upload, { known, encoding }, language)
  if (table.rows.length === 0) throw new Invalid({ file: language.t('import.noRows') })

  const guessed = guessTargets(targets, table.headers)
  const workbook = isWorkbook(upload)
  const columns = table.headers.map((header, index): FileColumn => {
    const chosen = answers.get(`_column.${index}`)
    const target = typeof chosen === 'string' ? targets.find(({ name }) => name === chosen) : guessed[index]
    const cells = table.rows.map((row) => cellAt(row.cells, index, workbook))
    const answer = answers.get(`_format.${index}`) ?? undefined
    return {
      index,
      header,
      target,
      cells,
      format: target?.holds && new ColumnFormat(target.holds, cells, answer, language),
    }
  })
  const matchers = matchersOf(
    door,
    columns.map(({ target }) => target),
  )
  const match = answers.get('_match')
  const matcher = match === '_none' ? undefined : (matchers.find(({ name }) => name === match) ?? matchers[0])
  return { table, targets, columns, matchers, matcher, encodings, encoding }
}

/** The answers in force, which give this same draft again. */
export function answersOf({ columns, matcher, encoding }: Draft): Record<string, string> {
  const answers: Record<string, string> = { _match: matcher?.name ?? '_none' }
  if (encoding) answers._encoding = encoding
  for (const { index, target, format } of columns) {
    answers[`_column.${index}`] = target?.name ?? ''
    if (format?.answer) answers[`_format.${index}`] = format.answer
  }
  return answers
}

/** What stands in the way of confirming, by input. Formats raise their questions while the lines are planned. */
export function openQuestions({ language: { t } }: Door, draft: Draft): Record<string, string> {
  const { columns, encodings, encoding } = draft
  const open: Record<string, string> = {}
  if (encodings.length > 0 && !encoding) open._encoding = t('import.answer')
  for (const { index, target, format } of columns) {
    if (target && columns.findIndex((other) => other.target === target) < index)
      open[`_column.${index}`] = t('import.twice')
    if (format?.example !== undefined && !format.answer) open[`_format.${index}`] = t('import.answer')
  }
  if (!columns.some(({ target }) => target?.sets)) open[''] = t('import.noColumns')
  return open
}
