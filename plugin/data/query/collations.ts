import { cached } from '../../base/collections.js'
import { connectionOf } from '../../schema/internals.js'
import type { Column } from '../../schema/model.js'
import { isWrappedByExtension } from '../core/through-extensions.js'
import type { Door } from '../core/door.js'
import { Sql } from '../core/sql.js'

/** The letters whose case a column's LIKE ignores. */
interface Folding {
  ascii: boolean
  /** In Turkish, "I" is not the capital of "i". */
  letterI: boolean
  beyondAscii: boolean
}

const postgresFoldings = new WeakMap<object, Map<string, Folding>>()

/** A collation's name says nothing sure on PostgreSQL, so the database is asked, once for each. */
async function postgresFolding(door: Door, { facts }: Column): Promise<Folding> {
  const collation = facts.collation ?? '"default"'
  const known = cached(postgresFoldings, connectionOf(door.client), () => new Map<string, Folding>())
  const earlier = known.get(collation)
  if (earlier) return earlier

  const sql = new Sql(door)
  const folds = (upper: string, lower: string) =>
    `${sql.value(upper)}::text COLLATE ${collation} ILIKE ${sql.value(lower)}::text`
  // A database with a character set of its own might refuse these letters.
  const beyondAscii = facts.charset === undefined ? folds('ÉЖ', 'éж') : 'false'
  const [answer] = await sql.query(`SELECT ${beyondAscii} AS beyond, ${folds('I', 'i')} AS i`)
  const folding = { ascii: true, letterI: answer?.i === true, beyondAscii: answer?.beyond === true }
  known.set(collation, folding)
  return folding
}

async function foldingOf(door: Door, column: Column): Promise<Folding> {
  if (column.provider === 'postgresql') return postgresFolding(door, column)
  if (column.provider === 'sqlite') return { ascii: true, letterI: true, beyondAscii: false }
  const { collation = '_ci' } = column.facts
  const ignoresCase = collation.endsWith('_ci')
  const isTurkish = /_(turkish|tr)_/.test(collation)
  return { ascii: ignoresCase, letterI: ignoresCase && !isTurkish, beyondAscii: ignoresCase }
}

/** Whether a LIKE on a column finds a letter in all of its cases. */
export async function ignoresCaseOf(door: Door, column: Column, letter: string): Promise<boolean> {
  if (letter.toLowerCase() === letter.toUpperCase()) return true
  const isLetterI = letter === 'i' || letter === 'I'
  const isAscii = letter <= '\x7f'
  if (column.provider === 'postgresql') {
    if (isAscii && !isLetterI) return true
    // PostgreSQL compares in lower case, of which sigma has two.
    if (/σ/iu.test(letter)) return false
  }
  const folding = await foldingOf(door, column)
  if (isLetterI) return folding.letterI
  if (isAscii) return folding.ascii
  return folding.beyondAscii
}

/** How many values one condition may name, and how long each may be. */
const mostValues = 1000
const longestValue = 1000

/**
 * PostgreSQL refuses LIKE under a nondeterministic collation, and Prisma cannot name another. This gives the column's
 * values that match a regular expression, whoever may see them. Undefined where they are too many to name.
 */
export async function valuesMatching(door: Door, column: Column, pattern: string): Promise<string[] | undefined> {
  // An extension may decide which rows Prisma sees, so plain SQL could miss some.
  if (isWrappedByExtension(door, column.model)) return undefined
  const sql = new Sql(door, column.model)
  const text = `${sql.name(column)}::text COLLATE "C"`
  const rows = await sql.query(
    `SELECT DISTINCT CASE WHEN length(${text}) <= ${longestValue} THEN ${text} END AS value FROM ${sql.table}
      WHERE ${text} ~ ${sql.value(pattern)} LIMIT ${mostValues + 1}`,
  )
  const values = rows.map(({ value }) => value as string | null).filter((value) => value !== null)
  const hasTooLongValue = values.length < rows.length
  if (hasTooLongValue || values.length > mostValues) return undefined
  return values
}
