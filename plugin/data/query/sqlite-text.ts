import { setImmediate } from 'node:timers/promises'
import type { AnyRow } from '../../access/context.js'
import { encodeKey } from '../../fields/key.js'
import { soleKey, type Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { Sql } from '../core/sql.js'
import type { TextMode } from './letters.js'

/* SQLite's LIKE, which is all that Prisma offers, folds only ASCII and has no escape character. GLOB can say the rest. */

function globLetter(cases: readonly string[]): string {
  const joined = cases.join('')
  const needsBrackets = cases.length > 1 || /[*?[]/.test(joined)
  return needsBrackets ? `[${joined}]` : joined
}

/** A pattern for a text, of which each letter is given in all its cases. */
export function globOf(letters: readonly (readonly string[])[], mode: TextMode): string {
  const text = letters.map(globLetter).join('')
  if (mode === 'contains') return `*${text}*`
  if (mode === 'startsWith') return `${text}*`
  return text
}

/** A test that is much quicker than GLOB, and that lets all of its rows pass: the text's rarest letter is there. */
function roughly(sql: Sql, column: Column, letters: readonly (readonly string[])[]): string {
  const cases = letters.find((each) => /[_%]/.test(each.join(''))) ?? letters.at(-1) ?? []
  return `(${cases.map((letter) => `instr(${sql.name(column)}, ${sql.value(letter)})`).join(' OR ')})`
}

/** SQLite's driver blocks the process, so other requests get a turn after each scan. */
async function scan(sql: Sql, statement: string): Promise<AnyRow[]> {
  const rows = await sql.query(statement)
  await setImmediate()
  return rows
}

const mostSpellings = 30
const mostLetters = 60

/** How many rows each scan for new spellings stops at. The last has no limit. */
const sampleSizes = [200, 2000, -1]

interface Search {
  column: Column
  letters: readonly (readonly string[])[]
  mode: TextMode
}

/** Spellings other than the known ones, the commonest first, in up to `most` rows that have none of those. */
async function newSpellings(door: Door, { column, letters, mode }: Search, known: readonly string[], most: number) {
  const sql = new Sql(door, column.model)
  const name = sql.name(column)
  const folds = new Map(letters.flatMap(([first = '', ...others]) => others.map((other) => [other, first])))
  const folded = [...folds].reduce((text, [from, to]) => `replace(${text}, ${sql.value(from)}, ${sql.value(to)})`, name)
  const found = `substr(${name}, instr(${folded}, ${sql.value(inLowerCase(letters))}), ${letters.length})`
  const tests = [
    ...known.map((spelling) => `instr(${name}, ${sql.value(spelling)}) ${mode === 'contains' ? '= 0' : '<> 1'}`),
    roughly(sql, column, letters),
    `${name} GLOB ${sql.value(globOf(letters, mode))}`,
  ]
  const rows = await scan(
    sql,
    `SELECT ${found} AS spelling, count(*) AS uses
      FROM (SELECT ${name} FROM ${sql.table} WHERE ${tests.join(' AND ')} LIMIT ${most})
      GROUP BY spelling ORDER BY uses DESC LIMIT ${mostSpellings + 1}`,
  )
  const seen = rows.reduce((sum, { uses }) => sum + Number(uses), 0)
  return { spellings: rows.map(({ spelling }) => String(spelling)), isComplete: seen !== most }
}

const inLowerCase = (letters: Search['letters']): string => letters.map(([first]) => first).join('')

/**
 * The ways in which a text is spelt in a column, so that LIKE need try no others. Undefined where they are too many.
 * Finding a row's spelling is slow, so the common ones are learnt from a sample, and their rows are then passed over.
 */
export async function spellingsIn(
  door: Door,
  column: Column,
  letters: readonly (readonly string[])[],
  mode: TextMode,
): Promise<string[] | undefined> {
  if (letters.length > mostLetters) return undefined
  const known: string[] = []
  for (const size of sampleSizes) {
    const { spellings, isComplete } = await newSpellings(door, { column, letters, mode }, known, size)
    known.push(...spellings)
    if (known.length > mostSpellings) return undefined
    if (isComplete) break
  }
  if (known.length === 0) return [inLowerCase(letters)]
  return known
}

/** The keys of the whole table's rows that hold a text, whoever may see them. Undefined for a key that is not plain. */
export async function keysHolding(
  door: Door,
  column: Column,
  letters: readonly (readonly string[])[],
  mode: TextMode,
): Promise<string[] | undefined> {
  const { model } = door.resource
  const key = soleKey(model)
  if (column.provider !== 'sqlite' || column.model !== model || (key?.type !== 'Int' && key?.type !== 'String'))
    return undefined
  const sql = new Sql(door)
  const [{ keys } = {}] = await scan(
    sql,
    `SELECT json_group_array(${sql.name(key)}) || '' AS keys FROM ${sql.table}
      WHERE ${roughly(sql, column, letters)} AND ${sql.name(column)} GLOB ${sql.value(globOf(letters, mode))}`,
  )
  const values = (typeof keys === 'string' ? JSON.parse(keys) : keys) as unknown[]
  return values.map((value) =>
    typeof value === 'number' && value >= 0 ? String(value) : encodeKey(model.key, { [key.name]: value }),
  )
}
