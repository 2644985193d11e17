import { allOf, anyOf, type Condition } from '../../access/where.js'
import { filterAsync } from '../../base/collections.js'
import type { Column } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { canHold } from '../core/stored/index.js'
import { ignoresCaseOf, valuesMatching } from './collations.js'
import { casesOf, lettersOf, type TextMode } from './letters.js'
import { spellingsIn } from './sqlite-text.js'

export type { TextMode }

/** Where it is not `exact`, its `where` matches more rows than hold the text. */
export interface TextCondition {
  where: Condition
  exact: boolean
}

const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')

/** The spellings of one text that are tried in SQL. Letters beyond that are left to `textTest`. */
const mostSpellings = 8

/** What stands before and after a text in a regular expression. */
const anchors: Record<TextMode, { start: string; end: string }> = {
  contains: { start: '', end: '' },
  startsWith: { start: '^', end: '' },
  exact: { start: '^', end: '$' },
}

/** A condition for a column that LIKE cannot search: one of the values that hold the text, or else any row. */
async function withoutLike(door: Door, column: Column, text: string, mode: TextMode): Promise<TextCondition> {
  let pattern = anchors[mode].start
  for (const cases of lettersOf(text)) {
    const storable = await filterAsync(cases, (letter) => canHold(column, letter))
    if (storable.length === 0) return { where: false, exact: true }
    pattern += `(?:${storable.map(escapeRegExp).join('|')})`
  }
  pattern += anchors[mode].end
  const values = await valuesMatching(door, column, pattern)
  if (!values) return { where: true, exact: false }
  return { where: values.length > 0 && { [column.name]: { in: values } }, exact: true }
}

/** What stands for a letter in a LIKE pattern. Undefined where only the wildcard `_` can. */
async function likeSpellings(
  door: Door,
  column: Column,
  letter: string,
  patternCount: number,
): Promise<string[] | undefined> {
  if (letter === '%' || letter === '_' || letter === '\\') {
    // Prisma names no escape character, so LIKE has one only where the database has a default.
    const canEscape = column.provider !== 'sqlite' && !door.resource.schema.facts.noBackslashEscapes
    if (canEscape) return [`\\${letter}`]
    // MariaDB takes a backslash for an escape in every mode.
    if (letter === '\\' && column.provider !== 'mysql') return [letter]
    return undefined
  }
  if (await ignoresCaseOf(door, column, letter)) return [letter]
  const cases = casesOf(letter)
  if (patternCount * cases.length > mostSpellings) return undefined
  return cases
}

/** The LIKE patterns that together find a text in any case. */
async function likePatterns(door: Door, column: Column, text: string, mode: TextMode) {
  let patterns = ['']
  let exact = true
  for (const letter of text) {
    const spellings = await likeSpellings(door, column, letter, patterns.length)
    if (!spellings) exact = false
    patterns = patterns.flatMap((pattern) => (spellings ?? ['_']).map((spelling) => pattern + spelling))
  }
  const mayLookUp = column.provider === 'sqlite' && !/[%_]/.test(text)
  if (mayLookUp && (!exact || patterns.length > 2)) {
    const stored = await spellingsIn(door, column, lettersOf(text), mode)
    if (stored) return { patterns: stored, exact: true }
  }
  return { patterns, exact }
}

/**
 * The rows whose column holds a text, in any case and with `%`, `_` and `\` as themselves. Where the database cannot
 * say that, the condition is not `exact`: it matches more, and each of its rows must pass `textTest`.
 */
export async function textCondition(door: Door, column: Column, text: string, mode: TextMode): Promise<TextCondition> {
  if (column.facts.refusesLike) return withoutLike(door, column, text, mode)
  const { provider, name } = column
  const { patterns, exact } = await likePatterns(door, column, text, mode)
  const like = (operator: string, pattern: string) => ({
    [name]: { [operator]: pattern, ...(provider === 'postgresql' && { mode: 'insensitive' }) },
  })
  const where = anyOf(...patterns.map((pattern) => like(mode === 'contains' ? mode : 'startsWith', pattern)))
  if (mode !== 'exact') return { where, exact }
  // A value is the whole text if it starts with the text and is no longer.
  const isLonger = like('startsWith', '_'.repeat([...text].length + 1))
  return { where: allOf(where, { NOT: isLonger }), exact }
}

export function textTest(text: string, mode: TextMode): (value: string) => boolean {
  const { start, end } = anchors[mode]
  const pattern = new RegExp(start + escapeRegExp(text) + end, 'iu')
  return (value) => pattern.test(value)
}
