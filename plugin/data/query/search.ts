import { filterAsync } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { keyPaths } from '../../config/model/label.js'
import type { Path } from '../../config/model/path.js'
import { isStorable } from '../../fields/text.js'
import type { Door } from '../core/door.js'
import type { Test } from './match.js'
import { mayQuery } from '../read/visibility.js'

/** Words, and phrases in double quotes. A quote inside a word, or one with no partner, is just a character. */
function wordsOf(query: string): string[] {
  return [...query.matchAll(/["“„]([^"“”]+)["”“](?=\s|$)|\S+/g)].map(([whole, phrase]) => phrase ?? whole)
}

export const isText = (path: Path): boolean => path.field.kind.filter?.control === 'text'

/** The test that a path equals a word, or none where the word is no value of its type. */
export function wholeValue(path: Path, word: string): Test[] {
  const value = path.field.kind.fromWord?.(word)
  return value === undefined ? [] : [{ path, mode: 'equals', value }]
}

function wordTests(path: Path, word: string): Test[] {
  if (isText(path)) return [{ path, mode: 'contains', text: word }]
  return wholeValue(path, word)
}

/** Every word must be in one of the paths. A search of one word also finds the row that has it as its key. */
export async function searchTests(door: Door, paths: readonly Path[], query: string): Promise<Test[][]> {
  const { t } = door.language
  if (query.trim() === '') return []
  if (query.length > limits.searchLength) throw new Invalid(t('search.tooLong', { count: limits.searchLength }))
  const words = wordsOf(query)
  if (words.length > limits.searchWords) throw new Invalid(t('search.tooManyWords', { count: limits.searchWords }))
  const readable = await filterAsync(paths, (path) => mayQuery(door, path))
  const mayBeKey = words.length === 1 && door.resource.model.key.length === 1
  const keys = mayBeKey ? await filterAsync(keyPaths(door.resource), (path) => mayQuery(door, path)) : []
  return words.map((word) => {
    if (!isStorable(word)) return []
    return [...readable.flatMap((path) => wordTests(path, word)), ...keys.flatMap((path) => wholeValue(path, word))]
  })
}
