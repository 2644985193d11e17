import { allOf, anyOf, type Condition } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import type { Field } from '../../config/model/resource.js'
import type { Language } from '../../language/language.js'

/** What a column's filter asks for, as it was typed. */
interface TypedBounds {
  values: readonly string[]
  min?: string
  max?: string
}

/**
 * The rows whose column has one of some values and lies within a range. With `matchesAll`, a list must have every one
 * of the values. Throws `Invalid` where a text cannot be parsed.
 */
export function columnCondition(
  { name, kind: { filter } }: Field,
  { values, min, max }: TypedBounds,
  matchesAll: boolean,
  language: Language,
): Condition {
  if (filter?.control === 'values') {
    const parsed = unique(values.map((value) => filter.parse(value, language)))
    return { [name]: filter.where(parsed, matchesAll) }
  }
  function bound(text: string | undefined, end: 'min' | 'max'): Condition {
    if (text === undefined || filter?.control !== 'range') return true
    return { [name]: filter.bound(text, end, language) }
  }
  // One value is a range too: a day stands for all of its moments.
  const exactRanges = values.map((value) => allOf(bound(value, 'min'), bound(value, 'max')))
  return allOf(bound(min, 'min'), bound(max, 'max'), values.length === 0 || anyOf(...exactRanges))
}
