import { allOf, anyOf, type Condition } from '../../access/where.js'
import { filterAsync, unique } from '../../base/collections.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { canHold } from '../core/stored/charsets.js'
import { ignoresCaseOf, valuesMatching } from './collations.js'
import { spellingsIn } from './sqlite-text.js'

export type TextMode = 'contains' | 'startsWith' | 'exact'

interface TextCondition {
  where: Condition
  exact: boolean
}

const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')

/** The spellings of one text that are tried in SQL. Letters beyond that are left to `textTest`. */
const mostSpellings = 8
const extraCases: Record<string, string> = { σ: 'ς', ß: 'ẞ' }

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

/** A condition for a column that LIKE cannot search: one of the values that hold the text, or else any row. */
async function withoutLike(door: Door, column: Column, text: string, mode: TextMode): Promise<TextCondition> {
  let pattern = mode === 'contains' ? '' : '^'
  for (const cases of lettersOf(text)) {
    const storable = await filterAsync(cases, (letter) => canHold(column, letter))
    if (storable.length === 0) return { where: false, exact: true }
    pattern += `(?:${storable.map(escapeRegExp).join('|')})`
  }
  if (mode === 'exact') pattern += '$'
  const values = await valuesMatching(door, column, pattern)
  if (!values) return { where: true, exact: false }
  return { where: values.length > 0 && { [column.name]: { in: values } }, exact: true }
}

/**
 * The rows whose column holds a text, in any case and with `%`, `_` and `\` as themselves. Where the database cannot
 * say that, the condition is not `exact`: it matches more, and each of its rows must pass `textTest`.
 */
export async function textCondition(door: Door, column: Column, text: string, mode: TextMode): Promise<TextCondition> {
  if (column.facts.refusesLike) return withoutLike(door, column, text, mode)
  const { provider, name } = column
  // Prisma names no escape character, so LIKE has one only where the database has a default.
  const canEscape = provider !== 'sqlite' && !door.resource.schema.facts.noBackslashEscapes
  let patterns = ['']
  let exact = true
  for (const letter of text) {
    let spellings = [letter]
    if (letter === '%' || letter === '_' || letter === '\\') {
      if (canEscape) spellings = [`\\${letter}`]
      // MariaDB takes a backslash for an escape in every mode.
      else if (letter !== '\\' || provider === 'mysql') [spellings, exact] = [['_'], false]
    } else if (!(await ignoresCaseOf(door, column, letter))) {
      spellings = casesOf(letter)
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
  const literal = escapeRegExp(text)
  const pattern = new RegExp(`${mode === 'contains' ? '' : '^'}${literal}${mode === 'exact' ? '$' : ''}`, 'iu')
  return (value) => pattern.test(value)
}
