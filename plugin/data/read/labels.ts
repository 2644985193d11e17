import { isPlainObject, jsonText } from '../../base/collections.js'
import { Html } from '../../base/html.js'
import { capitalise } from '../../base/names.js'
import type { Path } from '../../config/model/path.js'
import { formerNoun } from '../../config/model/former-label.js'
import type { Label } from '../../config/model/label.js'
import type { Derivation, Property } from '../../config/model/property.js'
import { kindOf } from '../../fields/index.js'
import { Decimal } from '../../fields/number.js'
import { isUuid } from '../../fields/text.js'
import type { Language } from '../../language/language.js'
import type { Door } from '../core/door.js'
import { holdsAll, labelOf, LABEL, valuesAt, wholeLabel, type Row } from '../core/row.js'
import { isOdd } from '../core/stored/index.js'

/** A callback's value for a row, or undefined where the user may not read all that it needs. */
export async function computeValue(door: Door, derivation: Derivation, row: Row): Promise<unknown> {
  if (!holdsAll(row, derivation.requires)) return undefined
  if (derivation.readable && (await door.decide(derivation.readable)) !== true) return undefined
  return (await despiteOdd(row, () => derivation.value({ ...door.context, row }))) ?? null
}

const holdsOdd = (value: unknown): boolean =>
  isOdd(value) || ((Array.isArray(value) || isPlainObject(value)) && Object.values(value).some(holdsOdd))

/** Runs a callback that shows a row. One that trips over an odd value gives nothing, and the screen stays up. */
export async function despiteOdd<T>(row: Row, callback: () => T): Promise<Awaited<T> | undefined> {
  try {
    return await callback()
  } catch (error) {
    if (holdsOdd(row)) return undefined
    throw error
  }
}

/** A value that no field describes, as text. */
export function looseText(value: unknown, language: Language): string {
  if (value === null || value === undefined) return ''
  if (typeof value === 'number' || typeof value === 'bigint') return language.number(value)
  if (typeof value === 'boolean') return language.t(value ? 'yes' : 'no')
  if (value instanceof Date) return language.timestamp(value)
  if (value instanceof Html) return plainText(value)
  if (Decimal.isDecimal(value)) return language.number(value.toFixed(Math.max(value.decimalPlaces() || 0, 2)))
  if (Array.isArray(value)) return value.map((item) => looseText(item, language)).join(', ')
  return typeof value === 'object' && !isOdd(value) ? jsonText(value) : String(value)
}

const characters: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" }

const plainText = (markup: Html): string =>
  String(markup)
    .replace(/<[^>]*>/g, '')
    .replace(/&(amp|lt|gt|quot|#39);/g, (entity, name: string) => characters[name] ?? entity)

/** The label of a row in the trash, where no markup can mark it. */
export const trashedLabel = (row: Row, { t }: Language): string => `${labelOf(row)} ${t('choice.inTrash')}`

/** One of the values at a path, as plain text. */
export function pathText({ count, field }: Path, value: unknown, language: Language): string {
  if (value === null || value === undefined) return ''
  if (count) return looseText(value, language)
  return field.relation ? wholeLabel(value as Row) : field.kind.text(value, language)
}

/** A column's value as plain text. Empty where it is null or hidden. */
export async function propertyText(door: Door, property: Property, row: Row): Promise<string> {
  const { path, computed } = property
  if (property.readable && (await door.decide(property.readable)) !== true) return ''
  if (computed) return looseText(await computeValue(door, computed, row), door.language)
  const texts = valuesAt(row, path).map((value) => pathText(path, value, door.language))
  return texts.filter(Boolean).join(', ')
}

/** Labels rows. Most labels are one text column, which needs no waiting. */
export async function nameRows(door: Door, rows: readonly Row[]): Promise<void> {
  const [first, second] = door.resource.label.alternatives[0]?.parts ?? []
  const { field, via } = first?.path ?? {}
  const name = !second && via?.length === 0 && field?.kind.textual && !field.upload ? field.name : undefined
  for (const row of rows)
    row[LABEL] =
      name && typeof row[name] === 'string' && row[name].trim() ? (row[name] as string) : await nameRow(door, row)
}

/** Enough of a random key to tell rows apart. A cuid starts with the time, so its end says more. */
function shortKey(text: string): string {
  if (isUuid(text)) return text[14] === '7' ? text.slice(-8) : text.slice(0, 8)
  return /^[\w-]{20,}$/.test(text) && /\d/.test(text) ? text.slice(-8) : text
}

/** A row's label, or the `former` one that it had in format 1. Its related rows have theirs already. */
export async function nameRow(door: Door, row: Row, former?: Label): Promise<string> {
  const { name, model, keyed } = door.resource
  const label = former ?? door.resource.label
  for (const { parts, separator } of label.alternatives) {
    const texts: string[] = []
    for (const part of parts) texts.push(await propertyText(door, part, row))
    const text = texts.filter((each) => each.trim() !== '').join(separator)
    if (text !== '') return text
  }
  const key = keyed
    ? model.key.map((column) =>
        column.type === 'DateTime'
          ? kindOf(column).text(row[column.name], door.language)
          : kindOf(column).encode(row[column.name]),
      )
    : []
  return (former ? [capitalise(formerNoun(door.resource)), ...key] : [capitalise(name.one), ...key.map(shortKey)]).join(
    ' ',
  )
}
