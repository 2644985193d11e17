import { Invalid } from '../../base/errors.js'
import type { CellType, Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import { fold, isBlank, plainText, tidy } from './cell.js'
import { readMoment, readTime, type Order } from './dates.js'
import { readDigits } from './numbers.js'
import type { Cell } from './table.js'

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
const readingsOf = ({ cell }: Kind): Readings | undefined => cell && readingsByType[cell.type]
/** No number or date is longer, and the patterns that read them are not linear. */
const longest = 400

const spellings = (words: string) => new Set(words.split(' ').map(fold))
const yes = spellings('true t yes y on 1 -1 x ✓ ✔ ja j wahr oui o vrai sí s verdadero نعم صحيح صح صواب')
const no = spellings('false f no n off 0 ✗ ✘ nein falsch non faux falso لا خطأ خاطئ')

/** How a column can be read, judged by all of its values. Several formats mean that the user has to choose. */
export function formatsFor(kind: Kind, cells: readonly Cell[], language: Language): { id: string; label: string }[] {
  const readings = readingsOf(kind)
  if (!readings) return [{ id: 'plain', label: '' }]
  const texts = [...new Set(cells)].flatMap((cell) =>
    typeof cell === 'string' && cell.length <= longest ? tidy(cell) : [],
  )
  const all = [...readings].map(([id, read]) => ({ id, values: texts.map(read) }))
  type Trial = (typeof all)[number]

  // A value that no format reads is its row's fault, and says nothing about the column.
  const covers = (a: Trial, b: Trial) => b.values.every((value, i) => !value || a.values[i])
  const agree = (a: Trial, b: Trial) => a.values.every((value, i) => value === b.values[i])
  let left = all.filter((trial) => !all.some((other) => covers(other, trial) && !covers(trial, other)))
  left = left.filter((trial) => left.find((other) => agree(other, trial)) === trial)
  if (readings === numbers && kind.cell?.whole) {
    const whole = left.filter(({ values }) => values.every((value) => !value || !/\.\d*[1-9]/.test(value)))
    if (whole.length > 0) left = whole
  }

  return left.map(({ id, values }) => {
    const differs = (value: string | undefined, i: number) => value && left.some((other) => other.values[i] !== value)
    const disputed = values.findIndex(differs)
    const at = disputed < 0 ? values.findIndex(Boolean) : disputed
    if (at < 0) return { id, label: '' }
    return {
      id,
      label: language.t('file.reading', {
        example: texts[at] ?? '',
        value: describe(values[at] ?? '', kind, language),
      }),
    }
  })
}

function describe(value: string, kind: Kind, language: Language): string {
  if (readingsOf(kind) === numbers) return language.number(new Decimal(value).toString(), false)
  if (kind.cell?.type === 'time') return value
  // The month is named, since some locales would answer 03.04.2024 with 03.04.2024.
  return new Date(value.slice(0, 10)).toLocaleDateString(language.locale, { dateStyle: 'long', timeZone: 'UTC' })
}

/** The text that `kind.parse` takes for a cell, which is empty for a blank one. Throws `Invalid`. */
export function inputText(kind: Kind, cell: Cell, format: string, language: Language): string {
  const readings = readingsOf(kind)
  const text = plainText(cell)
  if (!kind.cell) return text
  const { type, whole, approximate, invalid } = kind.cell
  if (isBlank(cell)) return ''
  if (!readings) return type === 'boolean' ? readBoolean(text, language) : readChoice(text, kind, language)

  if (typeof cell !== 'string' && 'number' in cell && type === 'number') {
    if (approximate) return cell.number
    // A spreadsheet keeps 15 digits, and fills the rest with zeros.
    if (whole && /^-?\d{15,}0$/.test(text)) throw rounded(text, language)
    return whole ? wholeNumber(text, text, language) : text
  }
  if (typeof cell !== 'string' && 'date' in cell && type === 'time') return cell.date.slice(11) || '00:00:00'

  const written = text.length <= longest ? tidy(text) : ''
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
