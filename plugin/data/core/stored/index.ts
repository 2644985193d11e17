/*
 * A database may hold values that Prisma cannot read, or cannot name in a `where`. This folder deals with them, and this
 * file is its only entry: ESLint refuses an import of any other.
 *
 * - An odd value is no value of its column's type, such as MySQL's zero date or a text in SQLite's INTEGER column. It
 *   is loaded as an `OddValue`, which is shown as stored and never written back.
 * - An exact date is stored otherwise than Prisma would write it: with microseconds or, on SQLite, in another format.
 *   It is loaded as an `ExactDate`, which reads as any `Date` and stands for the stored value in a query.
 *
 * A field's `Kind` already shows, encodes and compares both, so most code need not look out for them.
 */

// Telling and showing such values. Only these may be imported outside `data/`.
export { instantText, isExactDate } from '../../../fields/exact-date.js'
export { isOdd, OddValue, showOdd } from '../../../fields/odd.js'

// Finding rows by what is stored.
export { canHold } from './charsets.js'
export { findWhere, hasDatedKey } from './exact-keys.js'
export { havingKeys, havingValues, havingValuesInAnyFormat, idOfValues } from './having.js'
export { inOwnFormat, sendable, whereOf } from './where.js'

// Reading what Prisma fails on or misreads.
export { isMisread, planColumns, type ColumnOptions } from './odd-values.js'

// Comparing, sorting and writing dates.
export {
  dateFormatsOf,
  followsDate,
  hasDateFormats,
  inColumnFormat,
  losesMicroseconds,
  noteDateFormat,
  sortsRightly,
} from './date-formats.js'
