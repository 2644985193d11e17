// Tells what kind of error Prisma or the database gave.

import { Refusal } from '../../base/errors.js'
import type { Language } from '../../language/language.js'
import { aroseInPrisma } from './origin.js'

export interface Cause {
  kind?: string
  originalCode?: string
  originalMessage?: string
  column?: string
  constraint?: { fields?: string[]; index?: string }
}

export interface ErrorDetails {
  code: string
  cause: Cause
  message: string
  model?: string
}

interface DatabaseError {
  name?: string
  code?: string
  message?: string
  clientVersion?: string
  cause?: Cause
  meta?: { modelName?: string; driverAdapterError?: { cause?: Cause }; target?: string | string[]; code?: string }
}

/** Prisma 6's own engine has no adapter, and gives the database's answer in its `meta` or its message. */
function fromEngine(error: DatabaseError | undefined): Cause {
  const { meta, message = '', clientVersion } = error ?? {}
  if (!clientVersion?.startsWith('6.')) return {}
  const { target } = meta ?? {}
  if (Array.isArray(target)) return { constraint: { fields: target } }
  if (target) return { constraint: { index: target } }
  const originalCode = meta?.code ?? /(?:extended_code|code): "?(\w+)/.exec(message)?.[1]
  if (originalCode === undefined) return {}
  return { kind: 'Database', originalCode, originalMessage: message }
}

/** What Prisma and the database say in an error. The app's own errors say nothing, whatever their words and codes. */
export function detailsOf(error: unknown): ErrorDetails {
  if (!aroseInPrisma(error)) return { code: '', cause: {}, message: '' }
  const { code = '', meta, cause, name, message = '' } = error as DatabaseError
  const ofAdapter = name === 'DriverAdapterError' ? cause : undefined
  return {
    code: String(code),
    message,
    model: meta?.modelName,
    cause: meta?.driverAdapterError?.cause ?? ofAdapter ?? fromEngine(error as DatabaseError),
  }
}

/** A statement that the database took, and that did not reach the row that it was meant for. */
export class NotCarriedOut extends Error {}

const unavailableCodes = /^(P100[0-38]|P101[07]|P2024|P2028|P2034|P2037)$/
const unavailableKinds =
  /^(DatabaseNotReachable|ConnectionClosed|SocketTimeout|TooManyConnections|TransactionWriteConflict|TransactionAlreadyClosed)$/
/** PostgreSQL's lost connections and shutdowns; MySQL's and its driver's. */
const unavailableDatabaseCodes = /^(08\w{3}|57P0\d|25P03|1053|1213|1927|200[236]|2013|450\d\d)$/
/** Time-outs of a statement or of its wait for a lock, by the server or the driver. */
const timeoutDatabaseCodes = /^(57014|55P03|1205|1317|1969|3024|45026)$/
/** Missing privileges, row security, and read-only connections. */
const deniedDatabaseCodes = /^(42501|25006|1044|114[23]|1227|1290|1370|1792|1836|8|23)$/
const unavailableMessages =
  /Connection terminated|connection error and is not queryable|timeout exceeded when trying to connect|pool timeout|database is locked|SQLITE_BUSY/

export function isTimeout(error: unknown): boolean {
  const { cause, message } = detailsOf(error)
  return timeoutDatabaseCodes.test(cause.originalCode ?? '') || /Query read timeout/.test(message)
}

export function isDeadlock(error: unknown): boolean {
  const { code, cause } = detailsOf(error)
  return (
    code === 'P2034' ||
    cause.kind === 'TransactionWriteConflict' ||
    /^(40001|40P01|1213)$/.test(cause.originalCode ?? '')
  )
}

/** Whether the database itself gave this error. */
export function isFromDatabase(error: unknown): boolean {
  const { code, cause } = detailsOf(error)
  return cause.kind !== undefined || /^SQLITE_|^TRANSACTION_CLOSED$/.test(code)
}

/** Whether a commit that failed with this error may have been carried out. An expired transaction (P2028) sends no commit. */
export const isUnanswered = (error: unknown): boolean =>
  !isDeadlock(error) && detailsOf(error).code !== 'P2028' && (isUnavailable(error) || !isFromDatabase(error))

export function isDenied(error: unknown): boolean {
  const { cause, message } = detailsOf(error)
  return deniedDatabaseCodes.test(cause.originalCode ?? '') || /SQLITE_READONLY/.test(cause.originalMessage ?? message)
}

/** Whether the database is busy or away, so that trying again may work. */
export function isUnavailable(error: unknown): boolean {
  const { code, cause, message } = detailsOf(error)
  const network = /^E(CONN\w+|PIPE|TIMEDOUT|HOSTUNREACH|NOTFOUND)$/.test(code)
  return (
    network ||
    isTimeout(error) ||
    unavailableCodes.test(code) ||
    unavailableKinds.test(cause.kind ?? '') ||
    unavailableDatabaseCodes.test(cause.originalCode ?? '') ||
    unavailableMessages.test(message)
  )
}

/** What to tell the user of an error from any query, or undefined where the error is not theirs to know. */
export function refusalFor(error: unknown, { t }: Language): Refusal | undefined {
  if (error instanceof Refusal) return error
  if (isUnavailable(error)) return new Refusal(503, t('error.unavailable'), { cause: error })
  if (isDenied(error)) return new Refusal(403, t('invalid.denied'), { cause: error })
  const { code } = detailsOf(error)
  if (code === 'P2029') return new Refusal(413, t('error.queryTooLarge'), { cause: error })
  // A table or a column that is missing is the developer's to mend.
  if (!isFromDatabase(error) || /^P202[12]$/.test(code)) return undefined
  return new Refusal(422, t('invalid.declined'), { cause: error })
}

/** Whether a query failed because Prisma could not convert what the database gave it. */
export function isUnreadable(error: unknown): boolean {
  const { code, message } = detailsOf(error)
  // Prisma 6 with an adapter gives this error no code.
  const isUnmapped = aroseInPrisma(error) && (error as DatabaseError).name === 'DataMapperError'
  return (
    isUnmapped ||
    /^P20(23|32)$/.test(code) ||
    /^Invalid time value|DecimalError|in JSON at|JSON input|not valid JSON|be safely represented|too many dimensions/.test(
      message,
    )
  )
}

/** Whether MySQL refused a statement because it cannot be prepared. */
export const isUnpreparable = (error: unknown): boolean => detailsOf(error).cause.originalCode === '1295'

export const isMissingValue = (error: unknown): boolean => detailsOf(error).code === 'P2011'

export function isBlockedByRelation(error: unknown): boolean {
  const { code, cause, message } = detailsOf(error)
  // Prisma reports the refusal of a SQLite trigger as a broken foreign key.
  if (cause.originalCode === '1811') return /FOREIGN KEY/i.test(cause.originalMessage ?? '')
  return (
    code === 'P2003' ||
    code === 'P2014' ||
    cause.kind === 'RestrictViolation' ||
    /FOREIGN KEY constraint/i.test(cause.originalMessage ?? (isFromDatabase(error) ? message : ''))
  )
}
