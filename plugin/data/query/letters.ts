// The letters of a searched text, each in all of its cases.

import { unique } from '../../base/collections.js'

export type TextMode = 'contains' | 'startsWith' | 'exact'

const extraCases: Record<string, string> = { σ: 'ς', ß: 'ẞ' }

export function casesOf(letter: string): string[] {
  const single = (text: string) => ([...text].length === 1 ? text : letter)
  const lower = single(single(letter.toUpperCase()).toLowerCase())
  return unique([letter, lower, single(letter.toUpperCase()), extraCases[lower] ?? letter]).filter((each) =>
    new RegExp(letter, 'iu').test(each),
  )
}

/** Each letter of a text in all its cases, the lower one first. */
export function lettersOf(text: string): string[][] {
  const isLower = (letter: string) => Number(letter === letter.toLowerCase())
  return [...text].map((letter) => {
    if (letter.toLowerCase() === letter.toUpperCase()) return [letter]
    return casesOf(letter).sort((a, b) => isLower(b) - isLower(a))
  })
}
