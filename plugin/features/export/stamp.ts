import { crc32 } from 'node:zlib'
import { cached } from '../../base/collections.js'
import type { Property } from '../../config/model/property.js'
import type { Field } from '../../config/model/resource.js'

// In a view with import, each exported row ends in a stamp: a checksum of its key, and then for each field one of its
// name and one of its text. It lets an import tell what the user changed from what someone else did meanwhile.

export const stampHeader = '_exported'

const version = 'v1'
const nameLength = 4
const valueLength = 7

const checksum = (text: string, length: number): string => crc32(text).toString(36).padStart(7, '0').slice(-length)

export const withLineFeeds = (text: string): string => (text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text)

/** A text without what a spreadsheet changes unasked: its line ends, the order of links, a fraction of a second. */
function normalised({ kind, relation }: Field, text: string): string {
  if (kind.zoneOf) return String(Math.floor(Date.parse(text) / 1000) || text)
  const lines = withLineFeeds(text)
  if (relation?.list) return lines.split('\n').sort().join('\n')
  return lines
}

const names = new WeakMap<Field, string>()
const nameMark = (field: Field): string => cached(names, field, () => checksum(field.name, nameLength))

export const stampStart = (key: string): string => version + checksum(key, valueLength)

export const stampPart = (field: Field, text: string): string =>
  nameMark(field) + checksum(normalised(field, text), valueLength)

/** The field whose own value a column holds. Undefined for one that is derived. */
export function ownField({ path }: Property): Field | undefined {
  if (!path || path.via.length > 0 || path.count) return undefined
  return path.field
}

/** What a file says of a row as it was exported. */
export class Stamp {
  readonly #parts = new Set<string>()

  private constructor(private readonly text: string) {
    for (let at = version.length + valueLength; at < text.length; at += nameLength + valueLength)
      this.#parts.add(text.slice(at, at + nameLength + valueLength)).add(text.slice(at, at + nameLength))
  }

  static in(cell: unknown): Stamp | undefined {
    const isWhole = typeof cell === 'string' && cell.length < 5000 && /^v1[\da-z]{7}([\da-z]{11})*$/.test(cell)
    return isWhole ? new Stamp(cell) : undefined
  }

  /** Whether it was made for the row with this key. */
  isOf = (key: string): boolean => this.text.startsWith(stampStart(key))
  /** Whether the export had this field. */
  covers = (field: Field): boolean => this.#parts.has(nameMark(field))
  /** Whether the field was exported with this text. */
  had = (field: Field, text: string): boolean => this.#parts.has(stampPart(field, text))
}
