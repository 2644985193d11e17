// Parses an input's text, or a JavaScript value, into a field's value. Both pass the same checks.

import { Decimal } from 'decimal.js'
import type { AnyRow } from '../../access/context.js'
import { isPlainObject, jsonText, unique } from '../../base/collections.js'
import { Invalid, noSuch } from '../../base/errors.js'
import { isAmong, typesOf } from '../../base/media-types.js'
import { capitalise } from '../../base/names.js'
import type { Upload } from '../../base/storage.js'
import { isBlankValue } from '../../config/model/conditions.js'
import { storedIn } from '../../config/model/inputs.js'
import type { Field, RelationField, UploadRules } from '../../config/model/resource.js'
import { sizeText } from '../../fields/bytes.js'
import { kindOf } from '../../fields/index.js'
import { decodeKey, encodeKey } from '../../fields/key.js'
import type { Language } from '../../language/language.js'
import { hasDefault, soleKey, type Column, type Model } from '../../schema/model.js'
import { KEY, keyOf, type Row } from '../core/row.js'
import type { Links } from './links.js'

/** Whether a field's input may not be left blank. */
export function isRequired(field: Field, creating: boolean): boolean {
  const { required, visibleWhen, suggest } = field.settings
  if (creating && suggest) return false
  if (field.secret && !creating && !field.virtual) return false
  // A condition is checked against the row as it will be, when that is saved.
  if (required && !visibleWhen) return true
  if (field.nullable || field.relation?.list || field.kind.blank !== undefined) return false
  return !creating || !storedIn(field).every(hasDefault)
}

/** The value of an input's text. Undefined leaves the field to its default. Throws `Invalid`. */
export function parseInput(
  field: Field,
  given: string,
  creating: boolean,
  language: Language,
  stored?: unknown,
): unknown {
  const text = field.kind.clean?.(given, language) ?? given
  const isBlank = field.kind.textual ? text === '' : text.trim() === ''
  if (!isBlank) return field.kind.parse(text, language, stored)
  if (isRequired(field, creating)) {
    // Whether it applies is known only once the whole row is.
    if (field.settings.visibleWhen) return null
    throw new Invalid(language.t('invalid.required'))
  }
  if (creating && (field.column?.generator || field.settings.suggest)) return undefined
  return field.nullable ? null : field.kind.blank
}

const wrongType = ({ t }: Language): Invalid => new Invalid(t('invalid.type'))

const isNumber = (value: unknown): boolean =>
  typeof value === 'number' || typeof value === 'bigint' || Decimal.isDecimal(value)

function dateText(column: Column, value: Date, language: Language): string {
  if (column.type !== 'DateTime' || Number.isNaN(+value)) throw wrongType(language)
  const { name } = kindOf({ ...column, list: false })
  if (name === 'date') return value.toISOString().slice(0, 10)
  if (name === 'time') return value.toISOString().slice(11, 23)
  return value.toISOString()
}

/** One value, or one item of a list, as its input would hold it. */
function scalarText(column: Column, value: unknown, language: Language): string {
  if (column.type === 'Json') return jsonText(value)
  if (typeof value === 'string') return value
  if (value instanceof Date) return dateText(column, value, language)
  if (typeof value === 'boolean' && column.type === 'Boolean') return String(value)
  const holdsNumbers = ['Int', 'BigInt', 'Float', 'Decimal'].includes(column.type)
  if (!holdsNumbers || !isNumber(value)) throw wrongType(language)
  const number = new Decimal(String(value))
  // Written out, a number such as 1e9000 would be long enough to stall a check.
  return Math.abs(number.e) > 400 ? number.toString() : number.toFixed()
}

function columnText(column: Column, value: unknown, language: Language): string {
  if (!column.list) return scalarText(column, value, language)
  if (!Array.isArray(value)) throw wrongType(language)
  const items = value.map((item) => scalarText(column, item, language))
  if (column.type === 'Json') return items.join('\n')
  return items.map((item) => JSON.stringify(item)).join('\n')
}

/** A row's `:key`, from the row, from the values of its key, or from that `:key` itself. */
export function keyFrom(model: Model, given: unknown): string | undefined {
  const only = soleKey(model)
  if (typeof given === 'string' && given.startsWith('~') && decodeKey(model.key, given)) return given
  const isRow = typeof given === 'object' && given !== null && !(given instanceof Date) && !Decimal.isDecimal(given)
  if (isRow && KEY in given) return keyOf(given as Row)
  const values: AnyRow = isRow ? given : { [only?.name ?? '']: given }
  function canEncode({ name, type }: Column): boolean {
    if (type === 'DateTime') return values[name] instanceof Date
    return values[name] === '' || !isBlankValue(values[name])
  }
  return model.key.every(canEncode) ? encodeKey(model.key, values) : undefined
}

export function relatedKey(field: RelationField, given: unknown, language: Language): string {
  // No row has the key `~`, so parsing refuses it with the field's own message.
  return field.kind.parse(keyFrom(field.relation.target, given) ?? '~', language) as string
}

/** An array is all the links that the row is to have. */
function checkedLinks(field: RelationField, given: unknown, language: Language): Links {
  function keysIn(list: unknown = []): string[] {
    if (!Array.isArray(list)) throw wrongType(language)
    return unique(list.map((each) => relatedKey(field, each, language)))
  }
  if (Array.isArray(given)) return { add: keysIn(given), remove: [], replace: true }
  if (!isPlainObject(given)) throw wrongType(language)
  const stray = Object.keys(given).find((name) => name !== 'add' && name !== 'remove')
  if (stray) throw new Invalid(capitalise(noSuch('member', stray, ['add', 'remove'])))
  return { add: keysIn(given.add), remove: keysIn(given.remove) }
}

/** A JavaScript value as a field takes it. Undefined leaves the field to its default. Throws `Invalid`. */
export function checkedValue(field: Field, given: unknown, creating: boolean, language: Language): unknown {
  if (field.relation?.list) return checkedLinks(field, given, language)
  const isJson = field.column?.type === 'Json'
  if (given === null || (given === '' && !isJson)) return parseInput(field, '', creating, language)
  if (field.relation) return relatedKey(field, given, language)
  const text = columnText(field.column, given, language)
  const isOnlySpace = text.trim() === '' && !field.secret && isRequired(field, creating)
  return parseInput(field, isOnlySpace ? '' : text, creating, language)
}

/** Throws `Invalid` for a file that is too large, or of a type that its field does not take. */
export async function checkUpload({ maxBytes, types }: UploadRules, file: Upload, language: Language): Promise<void> {
  if (file.truncated || file.content.length > maxBytes)
    throw new Invalid(language.t('invalid.fileSize', { size: sizeText(maxBytes, language) }))
  if (!types || (await typesOf(file.name, file.content)).some((type) => isAmong(type, types))) return
  const names = types.map((each) => each.replace(/^\w+\/(?!\*)/, '').toUpperCase())
  throw new Invalid(language.t('invalid.fileType', { types: names.join(', ') }))
}

export function cleanFileName(name: string): string {
  const withoutFolders = name.replace(/^.*[\\/]/s, '')
  return withoutFolders.replace(/\p{C}/gu, '').trim() || 'file'
}
