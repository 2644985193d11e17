// Turns the database's refusal of a write into a message on the field at fault.

import { Invalid } from '../../base/errors.js'
import { storedIn } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import { uniquesOn, type Column, type Index, type Model } from '../../schema/model.js'
import type { Door } from './door.js'
import {
  detailsOf,
  isBlockedByRelation,
  isDenied,
  isFromDatabase,
  isUnavailable,
  NotCarriedOut,
  type Cause,
} from './errors.js'

/** The name that Prisma gives an index, cut to the database's limit as Prisma cuts it. */
function indexName(model: Model, { primary, dbName, columns }: Index): string {
  const mysql = columns[0]?.provider === 'mysql'
  if (primary) return mysql ? 'PRIMARY' : (dbName ?? `${model.table.slice(0, 58)}_pkey`)
  return dbName ?? `${[model.table, ...columns.map((column) => column.dbName)].join('_').slice(0, mysql ? 60 : 59)}_key`
}

function violatedColumns(model: Model, { constraint }: Cause): Column[] {
  const names = constraint?.fields?.map((name) => name.replace(/^["`]|["`]$/g, ''))
  const matches = (index: Index) =>
    names
      ? index.columns.length === names.length &&
        index.columns.every((column) => names.includes(column.dbName) || names.includes(column.name))
      : indexName(model, index) === constraint?.index
  return model.indexes.find((index) => index.unique && matches(index))?.columns ?? []
}

/** The database's refusal of a write as a message on the field at fault, or else the error itself. */
export function explainWrite(door: Door, error: unknown, written: readonly Field[]): unknown {
  const { resource, language } = door
  const { code, cause, message, model = resource.model.name } = detailsOf(error)
  if (isUnavailable(error) || code === 'P2029') return error
  const name = resource.name.one
  const holding = (columns: Column[]) =>
    model === resource.model.name
      ? written.filter((field) => storedIn(field).some((column) => columns.includes(column)))
      : []
  const on = (fields: Field[], text: string) =>
    new Invalid(fields.length > 0 ? Object.fromEntries(fields.map((field) => [field.name, text])) : text)

  if (code === 'P2002' || cause.kind === 'UniqueConstraintViolation') {
    const columns = violatedColumns(resource.model, cause)
    // A row also comes to clash by entering a partial index, with none of that index's own columns written.
    const ofIndex = [...resource.fields.values()].filter(
      (field) => field.column && !field.readable && columns.includes(field.column),
    )
    const isPartial = uniquesOn(resource.model, columns).some(({ filter }) => filter !== undefined)
    const fields =
      holding(columns).length === 0 && isPartial && model === resource.model.name ? ofIndex : holding(columns)
    const id =
      fields.length === 0
        ? 'invalid.duplicate'
        : columns.length > 1 && fields.length > 1
          ? 'invalid.takenTogether'
          : 'invalid.taken'
    return on(fields, language.t(id, { name, fields: fields.map((field) => field.label).join(', ') }))
  }
  const ignored =
    error instanceof NotCarriedOut || (code === 'P2025' && !/connect|relation/.test(message.split('\n').at(-1) ?? ''))
  if (!ignored && (isBlockedByRelation(error) || code === 'P2018' || code === 'P2025'))
    return new Invalid(language.t('invalid.related'))
  // Class 22 is bad data and class 23 a broken constraint, such as a CHECK. The rest are MySQL's and SQLite's codes.
  const refusedValue =
    /^(P200[0467]|P2011|P2020)$/.test(code) ||
    /^(2[23]\w{3}|54000|P0001|1264|1265|1292|1366|1644|3819|4025|275|1811)$/.test(cause.originalCode ?? '') ||
    /CHECK constraint|SQLITE_CONSTRAINT|cannot be safely represented/.test(cause.originalMessage ?? message)
  if (!refusedValue && !ignored && !isFromDatabase(error)) return error
  door.log.warn({ err: error }, `The database refused a write to ${resource.model.name}`)
  if (!refusedValue || written.length === 0)
    return new Invalid(language.t(isDenied(error) ? 'invalid.denied' : 'invalid.declined'))
  const named = (column: Column) =>
    cause.column === column.dbName ||
    new RegExp(`\\b${column.dbName.replace(/\W/g, '.')}\\b`).test(cause.originalMessage ?? '')
  const suspects = written.length === 1 ? [...written] : holding(written.flatMap(storedIn).filter(named))
  return on(suspects.length === 1 ? suspects : [], language.t('invalid.refused'))
}
