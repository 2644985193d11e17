import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { PackedTexts } from '../../base/packed-texts.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import { unguard } from '../write/csv.js'
import { fromSerial, isBlank, type SheetCell } from './cell.js'
import { FileRows, grid, tooMany, type FileRow, type Merge } from './rows.js'
import { readXml, type Attributes, type Listener } from './xml.js'

/** What the sheets of a workbook share. */
export interface Book {
  strings: PackedTexts
  /** By style: the code of its number format, or `date`. */
  formats: (string | undefined)[]
  from1904: boolean
}

/** Reads a part, and gives each element that closes the text gathered since the last `opener`. */
function walk(
  xml: AsyncIterable<string>,
  opener: string,
  open: Listener['open'],
  close: (name: string, text: string) => void,
): Promise<boolean> {
  let [text, run, gathering, phonetic, inline] = ['', '', false, false, false]
  return readXml(xml, {
    open(name, attributes) {
      // A cell with an inline string may have a copy of it in `<v>`, before or after.
      if (name === opener || name === 'is') [text, inline] = ['', name === 'is']
      phonetic ||= name === 'rPh'
      gathering = (name === 't' || (name === 'v' && !inline)) && !phonetic
      open?.(name, attributes)
    },
    text: (piece) => gathering && (run += piece),
    close(name) {
      if (gathering) [text, run, gathering] = [text + unescapeCharacters(run), '', false]
      phonetic &&= name !== 'rPh'
      close(name, text)
    },
  })
}

/** Excel writes a carriage return, and whatever XML cannot hold, as `_x000D_`. */
const unescapeCharacters = (text: string): string =>
  text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)))

export async function readStrings(xml: AsyncIterable<string>): Promise<PackedTexts> {
  const strings = new PackedTexts()
  await walk(xml, 'si', undefined, (name, text) => name === 'si' && strings.push(text))
  return strings
}

class Enough extends Error {}

/** The rows of a sheet, or its first `most`. */
export async function readWorksheet(
  xml: AsyncIterable<string>,
  book: Book,
  language: Language,
  most = Infinity,
): Promise<FileRows> {
  const unreadable = () => new Invalid(language.t('file.unreadable'))
  const rows = new FileRows(language)
  let row: FileRow = { line: 0, cells: [] }
  let opened: Attributes = {}
  let [column, characters, hidden, formula, valued] = [0, 0, false, false, false]

  function open(name: string, attributes: Attributes): void {
    if (name === 'row') {
      row = { line: Number(attributes.r ?? row.line + 1), cells: [] }
      ;[column, hidden] = [0, /^(1|true)$/.test(attributes.hidden ?? '')]
      if (!(row.line > 0)) throw unreadable()
      if (row.line > grid.rows) throw tooMany('rows', language)
    } else if (name === 'c') {
      ;[opened, formula, valued] = [attributes, false, false]
      column = columnOf(attributes.r ?? '') || column + 1
    } else if (name === 'mergeCell' && rows.merges.length < grid.rows) rows.merges.push(mergeOf(attributes.ref ?? ''))
    formula ||= name === 'f'
    valued ||= name === 'v' || name === 'is'
  }

  function close(name: string, text: string): void {
    if (name === 'row') rows.add(row, hidden)
    if (rows.length >= most) throw new Enough()
    if (name !== 'c') return
    // A program that is no spreadsheet writes a formula without its result.
    const uncalculated = formula && text === '' && !(valued && opened.t === 'str')
    if (text === '' && !uncalculated) return
    const cell = uncalculated ? { missing: '=…' } : cellOf(opened, text, book, formula)
    if (cell === undefined) throw unreadable()
    // A shared string is stored once, however many cells hold it.
    if (typeof cell === 'string' && (characters += cell.length) > limits.workbookBytes)
      throw new Refusal(413, language.t('file.unpacked', { max: limits.workbookBytes / 1e6 }))
    if (column <= limits.importColumns) {
      while (row.cells.length < column) row.cells.push('')
      row.cells[column - 1] = cell
    } else if (!isBlank(cell)) throw tooMany('columns', language)
  }

  try {
    if (!(await walk(xml, 'c', open, close))) throw unreadable()
  } catch (error) {
    if (!(error instanceof Enough)) throw error
  }
  return rows
}

function mergeOf(range: string): Merge {
  const [from = '', to = from] = range.split(':')
  const [top = 0, bottom = 0] = [from, to].map((address) => Number(address.replace(/\D/g, '')))
  return { top, bottom, left: Math.min(Math.max(columnOf(from) - 1, 0), limits.importColumns), right: columnOf(to) - 1 }
}

function columnOf(address: string): number {
  let column = 0
  for (let at = 0; address.charCodeAt(at) >= 65; at++) column = column * 26 + (address.charCodeAt(at) % 32)
  return column
}

function cellOf(
  { t: type = 'n', s: style = '0' }: Attributes,
  text: string,
  book: Book,
  formula: boolean,
): SheetCell | undefined {
  const format = book.formats[Number(style)]
  // A CSV export that was saved as a workbook still has its guards. Our own workbooks mark their text as such.
  const asText = (given: string | undefined) => (format === '@' || given === undefined ? given : unguard(given))
  if (type === 's') return asText(book.strings.get(Number(text)))
  if (type === 'b') return { boolean: text === '1' || text === 'true' }
  if (type === 'e') return { missing: text }
  if (type === 'd' && /^\d{4}-/.test(text)) return { date: text.replace(/(\.0+)?Z?$/, '') }
  if (type !== 'n' || text.length > 400 || !/^-?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i.test(text)) return asText(text)
  if (format === 'date') {
    const days = Number(text)
    const date = fromSerial(book.from1904 && days >= 1 ? days + 1462 : days)
    if (date) return { date }
  }
  return { number: digitsOf(text), ...(format?.includes('0') && { format }), ...(formula && { formula }) }
}

/** Excel saves 1.98 as 1.9799999999999999. A huge number keeps its exponent, which shows that digits were lost. */
function digitsOf(text: string): string {
  if (/^-?\d+$/.test(text)) return text
  const exact = new Decimal(text)
  const value = exact.precision() > 17 ? exact : new Decimal(Number(text))
  return value.e >= 15 && /e/i.test(text) ? value.toExponential() : value.toFixed()
}
