import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import { fromSerial, isBlank } from './cell.js'
import { addRow, grid, tooMany, type FileRow } from './rows.js'
import type { Cell } from './table.js'
import { readXml, type Attributes, type Listener } from './xml.js'

/** What the sheets of a workbook share. */
export interface Book {
  strings: string[]
  styles: ('date' | 'number')[]
  from1904: boolean
}

/** Reads a part, and gives each element that closes the text gathered since the last `opener`. */
function walk(
  xml: AsyncIterable<string>,
  opener: string,
  open: Listener['open'],
  close: (name: string, text: string) => void,
): Promise<boolean> {
  let [text, run, gathering, phonetic] = ['', '', false, false]
  return readXml(xml, {
    open(name, attributes) {
      if (name === opener) text = ''
      phonetic ||= name === 'rPh'
      gathering = (name === 't' || name === 'v') && !phonetic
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

export async function readStrings(xml: AsyncIterable<string>): Promise<string[]> {
  const strings: string[] = []
  await walk(xml, 'si', undefined, (name, text) => name === 'si' && strings.push(text))
  return strings
}

/** The rows of a sheet that are not empty. */
export async function readWorksheet(xml: AsyncIterable<string>, book: Book, language: Language): Promise<FileRow[]> {
  const unreadable = () => new Invalid(language.t('file.unreadable'))
  const rows: FileRow[] = []
  let row: FileRow = { line: 0, cells: [] }
  let opened: Attributes = {}
  let [column, characters] = [0, 0]

  function open(name: string, attributes: Attributes): void {
    if (name === 'row') {
      row = { line: Number(attributes.r ?? row.line + 1), cells: [] }
      column = 0
      if (!(row.line > 0)) throw unreadable()
      if (row.line > grid.rows) throw tooMany('rows', language)
    } else if (name === 'c') {
      opened = attributes
      column = columnOf(attributes.r ?? '') || column + 1
    }
  }

  function close(name: string, text: string): void {
    if (name === 'row') addRow(rows, row, language)
    if (name !== 'c' || text === '') return
    const cell = cellOf(opened, text, book)
    if (cell === undefined) throw unreadable()
    // A shared string is stored once, however many cells hold it.
    if (typeof cell === 'string' && (characters += cell.length) > limits.workbookBytes)
      throw new Refusal(413, language.t('file.unpacked', { max: limits.workbookBytes / 1e6 }))
    if (column <= limits.importColumns) {
      while (row.cells.length < column) row.cells.push('')
      row.cells[column - 1] = cell
    } else if (!isBlank(cell)) throw tooMany('columns', language)
  }

  if (!(await walk(xml, 'c', open, close))) throw unreadable()
  return rows
}

function columnOf(address: string): number {
  let column = 0
  for (let at = 0; address.charCodeAt(at) >= 65; at++) column = column * 26 + (address.charCodeAt(at) % 32)
  return column
}

function cellOf({ t: type = 'n', s: style = '0' }: Attributes, text: string, book: Book): Cell | undefined {
  if (type === 's') return book.strings[Number(text)]
  if (type === 'b') return { boolean: text === '1' || text === 'true' }
  if (type === 'd' && /^\d{4}-/.test(text)) return { date: text.replace(/(\.0+)?Z?$/, '') }
  // An error such as #N/A stays as text, so that its field refuses it instead of being emptied.
  if (type !== 'n' || text.length > 400 || !/^-?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i.test(text)) return text
  if (book.styles[Number(style)] === 'date') {
    const days = Number(text)
    const date = fromSerial(book.from1904 && days >= 1 ? days + 1462 : days)
    if (date) return { date }
  }
  return { number: digitsOf(text) }
}

/** Excel saves 1.98 as 1.9799999999999999. A huge number keeps its exponent, which shows that digits were lost. */
function digitsOf(text: string): string {
  if (/^-?\d+$/.test(text)) return text
  const exact = new Decimal(text)
  const value = exact.precision() > 17 ? exact : new Decimal(Number(text))
  return value.e >= 15 && /e/i.test(text) ? value.toExponential() : value.toFixed()
}
