// An export has related rows one to a line, but a list shows them as "Poetry, Travel". A label may have commas too.
import { Invalid } from '../../base/errors.js'
import type { Language } from '../../language/language.js'
import { NoMatch } from './related.js'

const mostParts = 200
const mostPartsOfLabel = 4

/** The text between commas or semicolons, each part with the mark that ends it. */
function partsOf(text: string): string[] {
  const hasThousandsMarks = /^\d{1,3}(,\d{3})+$/.test(text.trim())
  const parts = text.split(/(?<=[,;،])/, mostParts + 1)
  if (hasThousandsMarks || parts.length > mostParts) return [text]
  return parts.filter((part) => part.trim() !== '')
}

/** What the label that starts at a part could be, the shortest first. */
function labelsFrom(parts: readonly string[], start: number): string[] {
  const following = parts.slice(start, start + mostPartsOfLabel)
  return following.map((_, last) =>
    following
      .slice(0, last + 1)
      .join('')
      .replace(/[,;،]$/, '')
      .trim(),
  )
}

/** The text itself, and all that `splitLabels` may ask about. */
export function possibleLabels(text: string): string[] {
  const parts = partsOf(text)
  return [text, ...parts.flatMap((_, start) => labelsFrom(parts, start))]
}

/** The labels that a text lists. Throws `Invalid` unless there is exactly one way to read it. */
export async function splitLabels(
  text: string,
  isLabel: (text: string) => Promise<boolean>,
  { t }: Language,
): Promise<string[]> {
  if (!/[,;،]/.test(text) || (await isLabel(text))) return [text]
  const parts = partsOf(text)
  // By a number of parts, the ways to read that many. Two are enough to show that the text is ambiguous.
  const readings: string[][][] = [[[]]]
  for (const start of parts.keys()) {
    const before = readings[start]
    if (!before) continue
    for (const [i, label] of labelsFrom(parts, start).entries()) {
      if (!(await isLabel(label))) continue
      const end = start + i + 1
      readings[end] = [...(readings[end] ?? []), ...before.map((labels) => [...labels, label])].slice(0, 2)
    }
  }
  const [reading, another] = readings[parts.length] ?? []
  if (!reading) {
    const understood = readings.length - 1
    const [unknown] = understood > 0 ? labelsFrom(parts, understood) : []
    throw new NoMatch(t('import.noMatch', { text: unknown || text }))
  }
  if (!another) return reading
  const candidates = [reading, another].map((labels) => labels.join(' + ')).join(' / ')
  throw new Invalid(t('import.ambiguous', { text, candidates }))
}
