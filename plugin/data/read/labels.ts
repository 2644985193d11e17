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
  if (typeof value === 'object' && !isOdd(value)) return jsonText(value)
  return String(value)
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
  if (field.relation) return wholeLabel(value as Row)
  return field.kind.text(value, language)
}

/** A column's value as plain text. Empty where it is null or hidden. */
export async function propertyText(door: Door, property: Property, row: Row): Promise<string> {
  const { path, computed } = property
  if (property.readable && (await door.decide(property.readable)) !== true) return ''
  if (computed) return looseText(await computeValue(door, computed, row), door.language)
  const texts = valuesAt(row, path).map((value) => pathText(path, value, door.language))
  return texts.filter(Boolean).join(', ')
}

/** The name of the column that a label first tries, where that is one text column of the row itself. */
function soleTextColumn(label: Label): string | undefined {
  const [first, second] = label.alternatives[0]?.parts ?? []
  if (!first?.path || second) return undefined
  const { field, via } = first.path
  if (via.length > 0 || !field.kind.textual || field.upload) return undefined
  return field.name
}

/** Labels rows. Most labels are one text column, which needs no waiting. */
export async function nameRows(door: Door, rows: readonly Row[]): Promise<void> {
  const name = soleTextColumn(door.resource.label)
  for (const row of rows) {
    const text: unknown = name && row[name]
    if (typeof text === 'string' && text.trim()) row[LABEL] = text
    else row[LABEL] = await nameRow(door, row)
  }
}

/** Enough of a random key to tell rows apart. A cuid or a version 7 UUID starts with the time, so its end says more. */
function shortKey(text: string): string {
  if (isUuid(text)) return text[14] === '7' ? text.slice(-8) : text.slice(0, 8)
  const looksRandom = /^[\w-]{20,}$/.test(text) && /\d/.test(text)
  return looksRandom ? text.slice(-8) : text
}

function keyTexts({ resource, language }: Door, row: Row): string[] {
  if (!resource.keyed) return []
  return resource.model.key.map((column) => {
    if (column.type === 'DateTime') return kindOf(column).text(row[column.name], language)
    return kindOf(column).encode(row[column.name])
  })
}

/** A row's label, or the `former` one that it had in format 1. Its related rows have theirs already. */
export async function nameRow(door: Door, row: Row, former?: Label): Promise<string> {
  const { resource } = door
  const label = former ?? resource.label
  for (const { parts, separator } of label.alternatives) {
    const texts: string[] = []
    for (const part of parts) texts.push(await propertyText(door, part, row))
    const text = texts.filter((each) => each.trim() !== '').join(separator)
    if (text !== '') return text
  }
  const key = keyTexts(door, row)
  if (former) return [capitalise(formerNoun(resource)), ...key].join(' ')
  return [capitalise(resource.name.one), ...key.map(shortKey)].join(' ')
}
