// Turns the database's refusal of a write into a message on the field at fault.

import { filterAsync } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { isAssigned, storedIn } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import type { Column, Index, Model } from '../../schema/model.js'
import type { Door } from './door.js'
import {
  detailsOf,
  isBlockedByRelation,
  isDenied,
  isFromDatabase,
  isUnavailable,
  NotCarriedOut,
  type Cause,
  type ErrorDetails,
} from './errors.js'

/** The name that Prisma gives an index, truncated to the database's limit as Prisma does it. */
function indexName(model: Model, { primary, dbName, columns }: Index): string {
  const isMysql = columns[0]?.provider === 'mysql'
  if (primary && isMysql) return 'PRIMARY'
  if (primary) return dbName ?? `${model.table.slice(0, 58)}_pkey`
  const stem = [model.table, ...columns.map((column) => column.dbName)].join('_')
  return dbName ?? `${stem.slice(0, isMysql ? 60 : 59)}_key`
}

function violatedColumns(model: Model, { constraint }: Cause): Column[] {
  const names = constraint?.fields?.map((name) => name.replace(/^["`]|["`]$/g, ''))
  function matches(index: Index): boolean {
    if (!names) return indexName(model, index) === constraint?.index
    if (index.columns.length !== names.length) return false
    return index.columns.every((column) => names.includes(column.dbName) || names.includes(column.name))
  }
  return model.indexes.find((index) => index.unique && matches(index))?.columns ?? []
}

/** The same message on each field or, with none, on the whole form. */
function invalidOn(fields: readonly Field[], text: string): Invalid {
  if (fields.length === 0) return new Invalid(text)
  return new Invalid(Object.fromEntries(fields.map((field) => [field.name, text])))
}

const storedInAny = (fields: readonly Field[], columns: readonly Column[]): Field[] =>
  fields.filter((field) => storedIn(field).some((column) => columns.includes(column)))

/** A nested write may fail on another model, whose columns say nothing of this view's fields. */
const isOfOwnModel = ({ resource }: Door, { model }: ErrorDetails): boolean =>
  model === undefined || model === resource.model.name

/** A rule that queries may fail here, since PostgreSQL takes no more statements in a transaction that has failed. */
async function mayName(door: Door, field: Field): Promise<boolean> {
  if (field.secret || field.column?.foreign || isAssigned(door.resource, field)) return false
  return (await door.readable(field).catch(() => false)) === true
}

/** The fields of a violated index that the user gave, with those that were filled in for them and that they may read. */
async function duplicatedFields(door: Door, columns: readonly Column[], written: readonly Field[]): Promise<Field[]> {
  const given = storedInAny(written, columns)
  const others = storedInAny([...door.resource.fields.values()], columns).filter((field) => !given.includes(field))
  const readable = await filterAsync(others, (field) => mayName(door, field))
  const fields = [...given, ...readable.filter(({ settings }) => settings.suggest ?? settings.derive)]
  if (fields.length > 0) return fields
  // What is left is an initial value, a default, a hook's value, or a row that has entered a partial index.
  return readable
}

async function explainDuplicate(door: Door, details: ErrorDetails, written: readonly Field[]): Promise<Invalid> {
  const { resource, language } = door
  const columns = violatedColumns(resource.model, details.cause)
  const fields = isOfOwnModel(door, details) ? await duplicatedFields(door, columns, written) : []
  const names = { name: resource.name.one, fields: fields.map((field) => field.label).join(', ') }
  if (fields.length === 0) return new Invalid(language.t('invalid.duplicate', names))
  if (columns.length > 1 && fields.length > 1) return invalidOn(fields, language.t('invalid.takenTogether', names))
  return invalidOn(fields, language.t('invalid.taken', names))
}

/** Whether a statement reached no row, as where a trigger or row security leaves it out. */
function wasIgnored(error: unknown, { code, message }: ErrorDetails): boolean {
  if (error instanceof NotCarriedOut) return true
  return code === 'P2025' && !/connect|relation/.test(message.split('\n').at(-1) ?? '')
}

/** Class 22 is bad data and class 23 a broken constraint, such as a CHECK. The rest are MySQL's and SQLite's codes. */
const isRefusedValue = ({ code, cause, message }: ErrorDetails): boolean =>
  /^(P200[0467]|P2011|P2020)$/.test(code) ||
  /^(2[23]\w{3}|54000|P0001|1264|1265|1292|1366|1644|3819|4025|275|1811)$/.test(cause.originalCode ?? '') ||
  /CHECK constraint|SQLITE_CONSTRAINT|cannot be safely represented/.test(cause.originalMessage ?? message)

/** The field whose value was refused, or none where the error does not single one out. */
function refusedFields(door: Door, details: ErrorDetails, written: readonly Field[]): readonly Field[] {
  if (written.length === 1) return written
  if (!isOfOwnModel(door, details)) return []
  const { cause } = details
  const isNamed = ({ dbName }: Column) =>
    cause.column === dbName || new RegExp(`\\b${dbName.replace(/\W/g, '.')}\\b`).test(cause.originalMessage ?? '')
  const suspects = storedInAny(written, written.flatMap(storedIn).filter(isNamed))
  return suspects.length === 1 ? suspects : []
}

/** The database's refusal of a write as a message on the field at fault, or else the error itself. */
export async function explainWrite(door: Door, error: unknown, written: readonly Field[]): Promise<unknown> {
  const { resource, language } = door
  const details = detailsOf(error)
  const { code, cause } = details
  if (isUnavailable(error) || code === 'P2029') return error
  if (code === 'P2002' || cause.kind === 'UniqueConstraintViolation') return explainDuplicate(door, details, written)

  const isIgnored = wasIgnored(error, details)
  const isOfRelation = isBlockedByRelation(error) || code === 'P2018' || code === 'P2025'
  if (isOfRelation && !isIgnored) return new Invalid(language.t('invalid.related'))

  const isOfValue = isRefusedValue(details)
  if (!isOfValue && !isIgnored && !isFromDatabase(error)) return error
  door.log.warn({ err: error }, `The database refused a write to ${resource.model.name}`)
  if (isOfValue && written.length > 0)
    return invalidOn(refusedFields(door, details, written), language.t('invalid.refused'))
  return new Invalid(language.t(isDenied(error) ? 'invalid.denied' : 'invalid.declined'))
}
