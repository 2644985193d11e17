import { setImmediate } from 'node:timers/promises'
import type { AnyRow } from '../../access/context.js'
import { encodeKey } from '../../fields/key.js'
import { soleKey, type Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { Sql } from '../core/sql.js'
import type { TextMode } from './text.js'

/* SQLite's LIKE, which is all that Prisma offers, folds only ASCII and has no escape character. GLOB can say the rest. */

/** A pattern for a text, of which each letter is given in all its cases. */
export function globOf(letters: readonly (readonly string[])[], mode: TextMode): string {
  const text = letters
    .map((cases) => (cases.length > 1 || /[*?[]/.test(cases.join('')) ? `[${cases.join('')}]` : cases.join('')))
    .join('')
  return `${mode === 'contains' ? '*' : ''}${text}${mode === 'exact' ? '' : '*'}`
}

/** A test that is much quicker than GLOB, and that lets all of its rows pass: the text's rarest letter is there. */
function roughly(sql: Sql, column: Column, letters: readonly (readonly string[])[]): string {
  const cases = letters.find((each) => /[_%]/.test(each.join(''))) ?? letters.at(-1) ?? []
  return `(${cases.map((letter) => `instr(${sql.name(column)}, ${sql.value(letter)})`).join(' OR ')})`
}

/** Its driver holds up the process, so other requests get a turn after each scan. */
async function scan(sql: Sql, statement: string): Promise<AnyRow[]> {
  const rows = await sql.query(statement)
  await setImmediate()
  return rows
}

const mostSpellings = 30
const mostLetters = 60

/** The ways in which a text is spelt in a column, so that LIKE need try no others. Undefined where they are too many. */
export async function spellingsIn(
  door: Door,
  column: Column,
  letters: readonly (readonly string[])[],
  mode: TextMode,
): Promise<string[] | undefined> {
  if (letters.length > mostLetters) return undefined
  const usual = letters.map(([first]) => first).join('')
  const sql = new Sql(door, column.model)
  const name = sql.name(column)
  const folds = new Map(letters.flatMap(([first = '', ...others]) => others.map((other) => [other, first])))
  const folded = [...folds].reduce((text, [from, to]) => `replace(${text}, ${sql.value(from)}, ${sql.value(to)})`, name)
  const found = `substr(${name}, instr(${folded}, ${sql.value(usual)}), ${letters.length})`
  const unusual = `instr(${name}, ${sql.value(usual)}) ${mode === 'contains' ? '= 0' : '<> 1'}`
  const rows = await scan(
    sql,
    `SELECT DISTINCT ${found} AS spelling FROM ${sql.table}
      WHERE ${unusual} AND ${roughly(sql, column, letters)} AND ${name} GLOB ${sql.value(globOf(letters, mode))} LIMIT ${mostSpellings + 1}`,
  )
  return rows.length > mostSpellings ? undefined : [usual, ...rows.map(({ spelling }) => String(spelling))]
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
