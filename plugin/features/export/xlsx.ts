import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Path } from '../../config/model/path.js'
import type { Property } from '../../config/model/resource.js'
import { valuesAt, type Row } from '../../data/core/row.js'
import { kindOf } from '../../fields/index.js'
import type { CellType } from '../../fields/kind.js'
import { withInlineText } from '../../formats/write/inline-text.js'
import { fittingCell, typedCell } from '../../formats/write/xlsx.js'
import type { Language } from '../../language/language.js'
import type { Column } from '../../schema/model.js'
import { headerRow, isLabelled, leadingKey, textsOf, valueColumns, type Export } from './cells.js'

export const anyNumber: CellType = { type: 'number', invalid: 'invalid.number' }

/** Undefined for text. */
function cellTypeOf(file: Export, path: Path): CellType | undefined {
  if (path.many || isLabelled(file, path)) return undefined
  if (path.count) return anyNumber
  return path.field.kind.cell
}

/** One sheet under a row of headings. The first `narrow` columns hold keys. */
export async function workbook(headings: readonly string[], rows: (object | null)[][], narrow = 0): Promise<Buffer> {
  const { default: writeExcelFile } = await import('write-excel-file/node')
  const head = headings.map((value) => ({ type: String, value, fontWeight: 'bold' }))
  const columns = headings.map((_, c) => ({ width: c < narrow ? 12 : 22 }))
  const sheet = [head, ...rows]
  const transform = (xml: string) => withInlineText(xml, sheet)
  const features = [{ files: { transform: { 'xl/worksheets/sheet{id}.xml': { transform } } } }]
  return writeExcelFile(sheet as never, { stickyRowsCount: 1, columns }, { features }).toBuffer()
}

/** Makes one column's cell of a row, from its text. */
type CellWriter = (text: string, row: Row) => object | null

/** A key must read back exactly, so only an integer is written as a number. */
function keyWriter(column: Column, language: Language): CellWriter {
  const { counts, cell } = kindOf(column)
  const type = counts ? cell : undefined
  return (text) => typedCell(language, type, text, undefined)
}

function valueWriter(file: Export, { path }: Property): CellWriter {
  const { language } = file.visit.door
  if (!path) {
    // A computed column has no type, so what looks like a number is written as one.
    const typeOf = (text: string) => (/^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) ? anyNumber : undefined)
    return (text) => typedCell(language, typeOf(text), text, undefined)
  }
  const type = cellTypeOf(file, path)
  const timeZone = path.field.kind.zoneOf?.(language)
  // A long list of related rows is truncated, unless someone asked for that column.
  const truncates = path.many && !file.chosen
  return (text, row) =>
    typedCell(language, type, truncates ? fittingCell(text) : text, valuesAt(row, path)[0], timeZone)
}

export async function* xlsx(file: Export): AsyncGenerator<Buffer> {
  const { language } = file.visit.door
  if ((await file.count(limits.workbookRows + 1)) > limits.workbookRows)
    throw new Refusal(413, language.t('export.tooManyRows', { count: limits.workbookRows }))
  const key = leadingKey(file)
  const writers = [
    ...key.map((column) => keyWriter(column, language)),
    ...valueColumns(file).map((property) => valueWriter(file, property)),
  ]
  const stampWriter: CellWriter = (text) => typedCell(language, undefined, text, undefined)
  const sheet: (object | null)[][] = []
  for await (const rows of file.batches) {
    const lines = await textsOf(file, rows)
    for (const [i, row] of rows.entries()) {
      const texts = lines[i] ?? []
      sheet.push(texts.map((text, place) => (writers[place] ?? stampWriter)(text, row)))
    }
  }
  yield await workbook(headerRow(file), sheet, key.length)
}
