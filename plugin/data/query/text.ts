import { allOf, anyOf, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { connectionOf } from '../../schema/internals.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { Sql } from '../core/sql.js'
import { spellingsIn } from './sqlite-text.js'

export type TextMode = 'contains' | 'startsWith' | 'exact'

/** The spellings of one text that are tried in SQL. Letters beyond that are left to `textTest`. */
const mostSpellings = 8
const extraCases: Record<string, string> = { σ: 'ς', ß: 'ẞ' }

const folding = new WeakMap<object, boolean>()

/** Whether the database ignores case beyond ASCII. PostgreSQL does not under the C locale. */
async function foldsUnicode(door: Door, column: Column): Promise<boolean> {
  if (column.provider !== 'postgresql') return column.provider === 'mysql'
  // A database with a character set of its own might refuse the question.
  if (column.facts.charset !== undefined) return false
  const connection = connectionOf(door.client)
  if (!folding.has(connection)) {
    const sql = new Sql(door)
    const [answer] = await sql.query(`SELECT ${sql.value('ÉЖ')}::text ILIKE ${sql.value('éж')}::text AS folds`)
    folding.set(connection, answer?.folds === true)
  }
  return folding.get(connection) === true
}

function casesOf(letter: string): string[] {
  const single = (text: string) => ([...text].length === 1 ? text : letter)
  const lower = single(single(letter.toUpperCase()).toLowerCase())
  return unique([letter, lower, single(letter.toUpperCase()), extraCases[lower] ?? letter]).filter((each) =>
    new RegExp(letter, 'iu').test(each),
  )
}

/** Each letter of a text in all its cases, the lower one first. */
export const lettersOf = (text: string): string[][] =>
  [...text].map((letter) =>
    letter.toLowerCase() === letter.toUpperCase()
      ? [letter]
      : casesOf(letter).sort((a, b) => Number(b === b.toLowerCase()) - Number(a === a.toLowerCase())),
  )

/**
 * The rows whose column holds a text, in any case and with `%`, `_` and `\` as themselves. Where the database cannot
 * say that, the condition is not `exact`: it matches more, and each of its rows must pass `textTest`.
 */
export async function textCondition(
  door: Door,
  column: Column,
  text: string,
  mode: TextMode,
): Promise<{ where: Condition; exact: boolean }> {
  const { provider, name } = column
  let patterns = ['']
  let exact = true
  for (const letter of text) {
    let spellings = [letter]
    if (letter === '%' || letter === '_' || letter === '\\') {
      // Prisma gives SQLite's LIKE no escape character.
      if (provider !== 'sqlite') spellings = [`\\${letter}`]
      else if (letter !== '\\') [spellings, exact] = [['_'], false]
    } else if (letter > '\x7f' && letter.toLowerCase() !== letter.toUpperCase()) {
      const folded = (await foldsUnicode(door, column)) && !(provider === 'postgresql' && /σ/iu.test(letter))
      if (!folded) spellings = casesOf(letter)
      if (patterns.length * spellings.length > mostSpellings) [spellings, exact] = [['_'], false]
    }
    patterns = patterns.flatMap((pattern) => spellings.map((spelling) => pattern + spelling))
  }
  if (provider === 'sqlite' && !/[%_]/.test(text) && (!exact || patterns.length > 2)) {
    const found = await spellingsIn(door, column, lettersOf(text), mode)
    if (found) [patterns, exact] = [found, true]
  }
  const like = (operator: string, pattern: string) => ({
    [name]: { [operator]: pattern, ...(provider === 'postgresql' && { mode: 'insensitive' }) },
  })
  const where = anyOf(...patterns.map((pattern) => like(mode === 'contains' ? mode : 'startsWith', pattern)))
  // The whole text is the one that starts so and has no character more.
  return {
    where: mode === 'exact' ? allOf(where, { NOT: like('startsWith', '_'.repeat([...text].length + 1)) }) : where,
    exact,
  }
}

export function textTest(text: string, mode: TextMode): (value: string) => boolean {
  const literal = text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
  const pattern = new RegExp(`${mode === 'contains' ? '' : '^'}${literal}${mode === 'exact' ? '$' : ''}`, 'iu')
  return (value) => pattern.test(value)
}
