import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { PackedTexts } from '../../base/packed-texts.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import { columnOf } from '../write/address.js'
import { unguard } from '../write/csv.js'
import { durationText, fromSerial, isBlank, type NumberCell, type SheetCell } from './cell.js'
import { FileRows, grid, tooMany, type FileRow, type Merge } from './rows.js'
import { readXml, type Attributes, type Listener } from './xml.js'

/** What the sheets of a workbook share. */
export interface Book {
  strings: PackedTexts
  /** By style: the code of its number format, or else `date` or `duration`. */
  formats: (string | undefined)[]
  from1904: boolean
}

/**
 * Reads a part of a workbook, and gives `close` the text gathered since the last `container` element opened. Text is
 * in `<t>` or, for a cell's value, in `<v>`. `<is>` holds an inline string, and `<rPh>` a pronunciation, which is left out.
 */
function walk(
  xml: AsyncIterable<string>,
  container: string,
  open: Listener['open'],
  close: (name: string, text: string) => void,
): Promise<boolean> {
  let text = ''
  let elementText = ''
  let isGathering = false
  let isPhonetic = false
  let isInline = false
  return readXml(xml, {
    open(name, attributes) {
      // A cell with an inline string may have a copy of it in `<v>`, before or after.
      if (name === container || name === 'is') {
        text = ''
        isInline = name === 'is'
      }
      if (name === 'rPh') isPhonetic = true
      const holdsText = name === 't' || (name === 'v' && !isInline)
      isGathering = holdsText && !isPhonetic
      open?.(name, attributes)
    },
    text(piece) {
      if (isGathering) elementText += piece
    },
    close(name) {
      if (isGathering) {
        text += unescapeCharacters(elementText)
        elementText = ''
        isGathering = false
      }
      if (name === 'rPh') isPhonetic = false
      close(name, text)
    },
  })
}

/** Excel writes a carriage return, and whatever XML cannot hold, as `_x000D_`. */
const unescapeCharacters = (text: string): string =>
  text.replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)))

export async function readStrings(xml: AsyncIterable<string>): Promise<PackedTexts> {
  const strings = new PackedTexts()
  await walk(xml, 'si', undefined, (name, text) => {
    if (name === 'si') strings.push(text)
  })
  return strings
}

/** What is known of the `<c>` element that is being read. */
interface OpenCell {
  attributes: Attributes
  /** Counted from 1. */
  column: number
  hasFormula: boolean
  hasValue: boolean
}

/** Builds rows from the elements of a sheet as they open and close. */
class SheetReader {
  readonly rows: FileRows
  #row: FileRow = { line: 0, cells: [] }
  #isHidden = false
  #cell: OpenCell = { attributes: {}, column: 0, hasFormula: false, hasValue: false }
  #characters = 0

  constructor(
    private readonly book: Book,
    private readonly language: Language,
  ) {
    this.rows = new FileRows(language)
  }

  open(name: string, attributes: Attributes): void {
    switch (name) {
      case 'row':
        return this.#openRow(attributes)
      case 'c': {
        const column = columnOf(attributes.r ?? '') || this.#cell.column + 1
        this.#cell = { attributes, column, hasFormula: false, hasValue: false }
        return
      }
      case 'f':
        this.#cell.hasFormula = true
        return
      case 'v':
      case 'is':
        this.#cell.hasValue = true
        return
      case 'mergeCell':
        if (this.rows.merges.length < grid.rows) this.rows.merges.push(mergeOf(attributes.ref ?? ''))
    }
  }

  close(name: string, text: string): void {
    if (name === 'row') this.rows.add(this.#row, this.#isHidden)
    if (name === 'c') this.#closeCell(text)
  }

  #openRow({ r: number, hidden = '' }: Attributes): void {
    const line = Number(number ?? this.#row.line + 1)
    if (Number.isNaN(line) || line <= 0) throw unreadable(this.language)
    if (line > grid.rows) throw tooMany('rows', this.language)
    this.#row = { line, cells: [] }
    this.#isHidden = /^(1|true)$/.test(hidden)
    this.#cell.column = 0
  }

  #closeCell(text: string): void {
    const { attributes, hasFormula, hasValue } = this.#cell
    if (text !== '') {
      const cell = cellOf(attributes, text, this.book, hasFormula)
      if (cell === undefined) throw unreadable(this.language)
      return this.#place(cell)
    }
    // A program that is no spreadsheet writes a formula without its result.
    const resultIsEmptyText = hasValue && attributes.t === 'str'
    if (hasFormula && !resultIsEmptyText) this.#place({ missing: '=…' })
  }

  #place(cell: SheetCell): void {
    // A shared string is stored once, however many cells hold it, so the size of the archive does not limit this.
    if (typeof cell === 'string') this.#characters += cell.length
    if (this.#characters > limits.workbookBytes)
      throw new Refusal(413, this.language.t('file.unpacked', { max: limits.workbookBytes / 1e6 }))
    const { column } = this.#cell
    if (column > limits.importColumns) {
      if (isBlank(cell)) return
      throw tooMany('columns', this.language)
    }
    const { cells } = this.#row
    while (cells.length < column) cells.push('')
    cells[column - 1] = cell
  }
}

const unreadable = ({ t }: Language) => new Invalid(t('file.unreadable'))

/** Stops the XML parser once there are enough rows. */
class Enough extends Error {}

/** The rows of a sheet, or its first `most`. */
export async function readWorksheet(
  xml: AsyncIterable<string>,
  book: Book,
  language: Language,
  most = Infinity,
): Promise<FileRows> {
  const reader = new SheetReader(book, language)
  function close(name: string, text: string): void {
    reader.close(name, text)
    if (reader.rows.length >= most) throw new Enough()
  }
  try {
    const isWhole = await walk(xml, 'c', (name, attributes) => reader.open(name, attributes), close)
    if (!isWhole) throw unreadable(language)
  } catch (error) {
    if (!(error instanceof Enough)) throw error
  }
  return reader.rows
}

function mergeOf(range: string): Merge {
  const [from = '', to = from] = range.split(':')
  const [top = 0, bottom = 0] = [from, to].map((address) => Number(address.replace(/\D/g, '')))
  return { top, bottom, left: Math.min(Math.max(columnOf(from) - 1, 0), limits.importColumns), right: columnOf(to) - 1 }
}

function cellOf(
  { t: type = 'n', s: style = '0' }: Attributes,
  text: string,
  book: Book,
  formula: boolean,
): SheetCell | undefined {
  const format = book.formats[Number(style)]
  // A CSV export that was saved as a workbook still has its guards. Our own workbooks mark their text as such.
  const asText = (given: string | undefined) => (format === '@' ? given : given && unguard(given))
  if (type === 's') return asText(book.strings.get(Number(text)))
  if (type === 'b') return { boolean: text === '1' || text === 'true' }
  if (type === 'e') return { missing: text }
  if (type === 'd' && /^\d{4}-/.test(text)) return { date: text.replace(/(\.0+)?Z?$/, '') }
  const isNumber = type === 'n' && text.length <= 400 && /^-?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i.test(text)
  if (!isNumber) return asText(text)
  if (format === 'duration' && Math.abs(Number(text)) < 1e7) return durationText(Number(text))
  if (format === 'date') {
    const days = Number(text)
    const date = fromSerial(book.from1904 && days >= 1 ? days + 1462 : days)
    if (date) return { date }
  }
  const cell: NumberCell = { number: digitsOf(text) }
  if (format?.includes('0')) cell.format = format
  if (formula) cell.formula = true
  return cell
}

/** Excel saves 1.98 as 1.9799999999999999. A huge number keeps its exponent, which shows that digits were lost. */
function digitsOf(text: string): string {
  if (/^-?\d+$/.test(text)) return text
  const exact = new Decimal(text)
  const value = exact.precision() > 17 ? exact : new Decimal(Number(text))
  return value.e >= 15 && /e/i.test(text) ? value.toExponential() : value.toFixed()
}
