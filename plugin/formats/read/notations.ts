import { Invalid } from '../../base/errors.js'
import type { CellType, Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import { fold, isBlank, isErrorText, plainText, tidy, type SheetCell } from './cell.js'
import { readMoment, readTime, type Order } from './dates.js'
import { readDigits } from './numbers.js'
import { isPercent, roundedAsShown, textAsShown } from './shown.js'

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
  const readings = readingsOf(kind)
  const text = plainText(cell)
  if (typeof cell !== 'string' && 'missing' in cell) throw new Invalid(language.t('file.missing', { value: text }))
  if (isErrorText(text)) throw new Invalid(language.t('file.missing', { value: text }))
  if (!kind.cell) return kind.textual ? asText(cell, language) : text
  const { type, whole, approximate, invalid } = kind.cell
  if (isBlank(cell)) return ''
  if (type === 'number' && typeof cell === 'string' && /^[1-9]\d{0,14}$/.test(cell)) return cell
  if (!readings) return type === 'boolean' ? readBoolean(text, language) : readChoice(text, kind, language)

  if (typeof cell !== 'string' && 'number' in cell && type === 'number') {
    if (whole && isPercent(cell))
      return wholeNumber(new Decimal(roundedAsShown(cell) ?? text).times(100).toFixed(), text, language)
    // What a formula leaves beyond the places that are shown, or what the column has no room for, nobody has typed.
    const places = text.includes('e') ? 0 : (text.split('.')[1]?.length ?? 0)
    const shown =
      places > 0 && (cell.formula || places > (whole ? Infinity : (kind.cell.places ?? 15))) && roundedAsShown(cell)
    if (shown && (cell.formula || !approximate)) return shown
    if (approximate) return cell.formula ? text : cell.number
    // A spreadsheet keeps 15 digits, and fills the rest with zeros.
    if (whole && /^-?\d{15,}0$/.test(text)) throw rounded(text, language)
    return whole ? wholeNumber(text, text, language) : text
  }
  if (typeof cell !== 'string' && 'date' in cell && type === 'time') return cell.date.slice(11) || '00:00:00'

  // A column of whole numbers counts in per cent.
  const written = text.length <= longest ? tidy(whole ? text.replace(/%\s*$/, '') : text) : ''
  const value = (readings.get(format) ?? readings.get('plain'))?.(written)
  if (value === undefined) {
    const inAnother = [...readings.values()].some((read) => read(written))
    throw new Invalid(inAnother ? language.t('file.format', { value: written }) : language.t(invalid))
  }
  if (!whole) return value
  if (type === 'number') return wholeNumber(value, written, language)
  // Midnight is how a spreadsheet writes a day. Any other time would be lost.
  if (!/^.{10}(T00:00:00(\.0+)?([Z+-].*)?)?$/.test(value)) throw new Invalid(language.t('invalid.date'))
  return value.slice(0, 10)
}

function asText(cell: SheetCell, language: Language): string {
  const text = typeof cell !== 'string' && 'number' in cell ? textAsShown(cell) : plainText(cell)
  // This is how a spreadsheet shows a barcode, and saves it.
  if (/^\d([.,]\d+)?E\+[1-9]\d$/.test(text) || (typeof cell !== 'string' && /^\d{15,}0$|^[\d.]+e\+\d+$/.test(text)))
    throw rounded(text, language)
  return text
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
  throw new Invalid(language.t('invalid.choice'))
}
