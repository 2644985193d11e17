import { Invalid } from '../../base/errors.js'
import type { CellType, Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import {
  fold,
  isBlank,
  isDateCell,
  isErrorText,
  isMissing,
  isNumberCell,
  plainText,
  tidy,
  type NumberCell,
  type SheetCell,
} from './cell.js'
import { readMoment, readTime, type Order } from './dates.js'
import { readDigits } from './numbers.js'
import { isPercent, textAsShown } from './shown.js'

/** The ways to read a kind, by id, the canonical one first. Each gives undefined for text that it cannot read. */
type Readings = Map<string, (text: string) => string | undefined>

const numbers: Readings = new Map([
  ['plain', (text: string) => readDigits(text, 'point')],
  ['comma', (text: string) => readDigits(text, 'comma')],
])
const orders: Order[] = ['plain', 'dmy', 'mdy', 'ymd']
const moments: Readings = new Map(orders.map((order) => [order, (text) => readMoment(text, order)]))
const readingsByType: Partial<Record<CellType['type'], Readings>> = {
  number: numbers,
  date: moments,
  time: new Map([['plain', readTime]]),
}
export const readingsOf = ({ cell }: Kind): Readings | undefined => cell && readingsByType[cell.type]
/** No number or date is longer, and the patterns that read them are not linear. */
export const longest = 400

const spellings = (words: string) => new Set(words.split(' ').map(fold))
const yes = spellings('true t yes y on 1 -1 x ✓ ✔ ja j wahr oui o vrai sí s verdadero نعم صحيح صح صواب')
const no = spellings('false f no n off 0 ✗ ✘ nein falsch non faux falso لا خطأ خاطئ')

/** The text that `kind.parse` takes for a cell, which is empty for a blank one. Throws `Invalid`. */
export function inputText(kind: Kind, cell: SheetCell, format: string, language: Language): string {
  const text = plainText(cell)
  if (isMissing(cell) || isErrorText(text)) throw new Invalid(language.t('file.missing', { value: text }))
  if (!kind.cell) return kind.textual ? asText(cell, language) : text
  if (isBlank(cell)) return ''

  const { type } = kind.cell
  if (type === 'boolean') return readBoolean(text, language)
  if (type === 'choice') return readChoice(text, kind, language)
  if (type === 'time' && isDateCell(cell)) return readInFormat(cell.date, format, kind.cell, language)
  if (type === 'number' && isNumberCell(cell)) return readNumberCell(cell, text, kind.cell, language)
  // The commonest number means the same in every format.
  if (type === 'number' && typeof cell === 'string' && /^[1-9]\d{0,14}$/.test(cell)) return cell
  return readInFormat(text, format, kind.cell, language)
}

/** A workbook's number, of which `text` is the plain digits. */
function readNumberCell(cell: NumberCell, text: string, type: CellType, language: Language): string {
  if (type.whole && isPercent(cell)) return wholeNumber(new Decimal(text).times(100).toFixed(), text, language)
  if (type.approximate) return cell.formula ? text : cell.number
  if (!type.whole) return text
  // A spreadsheet keeps 15 digits, and fills the rest with zeros.
  if (/^-?\d{15,}0$/.test(text)) throw rounded(text, language)
  return wholeNumber(text, text, language)
}

/** A number, a date or a time that is written as text. */
function readInFormat(text: string, format: string, { type, whole, invalid }: CellType, language: Language): string {
  if (text.length > longest) throw new Invalid(language.t(invalid))
  const readings = readingsByType[type]
  // A column of whole numbers counts in per cent.
  const written = tidy(whole ? text.replace(/%\s*$/, '') : text)
  const read = readings?.get(format) ?? readings?.get('plain')
  const value = read?.(written)
  if (value === undefined) {
    const isInOtherFormat = [...(readings?.values() ?? [])].some((other) => other(written))
    if (isInOtherFormat) throw new Invalid(language.t('file.format', { value: written }))
    throw new Invalid(language.t(invalid))
  }
  if (!whole) return value
  if (type === 'number') return wholeNumber(value, written, language)
  // Midnight is how a spreadsheet writes a day. Any other time would be lost.
  if (!/^.{10}(T00:00:00(\.0+)?([Z+-].*)?)?$/.test(value)) throw new Invalid(language.t('invalid.date'))
  return value.slice(0, 10)
}

/** Refuses a long code, such as a barcode, that a spreadsheet has taken for a number and rounded. */
function asText(cell: SheetCell, language: Language): string {
  if (!isNumberCell(cell)) return plainText(cell)
  const text = textAsShown(cell)
  if (/^\d{15,}0$|^[\d.]+e\+\d+$/.test(text)) throw rounded(text, language)
  return text
}

/** Only a workbook tells text from numbers. Elsewhere, `4.00123E+12` is most likely what is left of a barcode. */
export function refuseRoundedCode(text: string, language: Language): void {
  if (/^\d([.,]\d+)?E\+[1-9]\d$/.test(text)) throw rounded(text, language)
}

const rounded = (value: string, { t }: Language) => new Invalid(t('file.rounded', { value }))

function wholeNumber(digits: string, written: string, language: Language): string {
  if (/e/i.test(digits)) throw rounded(written, language)
  return digits.replace(/\.0+$/, '')
}

function readBoolean(text: string, { t }: Language): string {
  const word = fold(tidy(text).replace(/^([01])[.,]0+$/, '$1'))
  if (yes.has(word) || word === fold(t('yes'))) return 'true'
  if (no.has(word) || word === fold(t('no'))) return 'false'
  throw new Invalid(t('invalid.boolean'))
}

/** The closest spelling wins, since two choices may differ in case alone. */
function readChoice(text: string, kind: Kind, language: Language): string {
  const choices = kind.choices?.(language) ?? []
  if (choices.some(({ value }) => value === text.trim())) return text.trim()
  for (const key of [tidy, (each: string) => fold(tidy(each)).replace(/[ _-]/g, '')]) {
    const wanted = key(text)
    const found = choices.filter(({ value, label }) => key(value) === wanted || key(label) === wanted)
    if (found[0] && found.length === 1) return found[0].value
  }
  const [former, another] = choices.filter(({ value }) => kind.formerlyExported?.(value) === text.trim())
  if (former && !another) return former.value
  throw new Invalid(language.t('invalid.choice'))
}
