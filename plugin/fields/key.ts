import type { Column } from '../schema/model.js'
import { kindOf } from './index.js'

export type KeyValues = Record<string, unknown>

/** Fastify's default router answers 414 to a longer path parameter. */
const longestParameter = 100
/** Keys that start with this are too long for a path parameter, and have a route of their own. */
export const longKeyMark = '~~'

const isPlain = (text: string): boolean =>
  /^(-\d+|[a-z\d][\w-]*)$/i.test(text) && text.length <= longestParameter && text.toLowerCase() !== 'new'

/** A row's `:key`: a plain value as it is, and anything else as `~` and the base64url of its parts. */
export function encodeKey(columns: readonly Column[], row: KeyValues): string {
  // Every row's links need its key, so the commonest kind takes a short cut.
  const first = columns[0]
  const isOneInteger = columns.length === 1 && first?.type === 'Int' && Number.isSafeInteger(row[first.name])
  if (isOneInteger) return String(row[first.name])

  const parts = columns.map((column) => kindOf(column).encode(row[column.name]))
  if (parts.length === 1 && isPlain(parts.join())) return parts.join()
  const encoded = Buffer.from(JSON.stringify(parts)).toString('base64url')
  if (encoded.length >= longestParameter) return longKeyMark + encoded
  return `~${encoded}`
}

/** The values of a `:key`, or undefined where no row can have it. */
export function decodeKey(columns: readonly Column[], key: string): KeyValues | undefined {
  const parts = partsOfKey(key)
  if (parts?.length !== columns.length) return undefined
  const values: KeyValues = {}
  for (const [i, column] of columns.entries()) {
    const value = kindOf(column).decode(parts[i] ?? '')
    if (value === undefined) return undefined
    values[column.name] = value
  }
  return values
}

function partsOfKey(key: string): string[] | undefined {
  if (!key.startsWith('~')) return [key]
  try {
    const parts: unknown = JSON.parse(Buffer.from(key.replace(/^~~?/, ''), 'base64url').toString())
    return Array.isArray(parts) && parts.every((part) => typeof part === 'string') ? parts : undefined
  } catch {
    return undefined
  }
}
