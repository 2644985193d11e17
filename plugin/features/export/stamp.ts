import { crc32 } from 'node:zlib'
import { cached } from '../../base/collections.js'
import type { Property } from '../../config/model/property.js'
import type { Field } from '../../config/model/resource.js'

// In a view with import, each exported row ends in a stamp: a checksum of its key, and then for each field one of its
// name and one of its text. It lets an import tell what the user changed from what someone else did meanwhile.

export const stampHeader = '_exported'

const version = 'v1'
const [nameLength, valueLength] = [4, 7]

const checksum = (text: string, length: number): string => crc32(text).toString(36).padStart(7, '0').slice(-length)

/** A text without what a spreadsheet changes unasked: its line ends, the order of links, a fraction of a second. */
function essence({ kind, relation }: Field, text: string): string {
  if (kind.zoneOf) return String(Math.floor(Date.parse(text) / 1000) || text)
  const lines = text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text
  return relation?.list ? lines.split('\n').sort().join('\n') : lines
}

const names = new WeakMap<Field, string>()
const nameMark = (field: Field): string => cached(names, field, () => checksum(field.name, nameLength))

export const stampStart = (key: string): string => version + checksum(key, valueLength)

export const stampPart = (field: Field, text: string): string =>
  nameMark(field) + checksum(essence(field, text), valueLength)

/** The field whose own value a column holds. Undefined for one that is derived. */
export const ownField = ({ path }: Property): Field | undefined =>
  path?.via.length === 0 && !path.count ? path.field : undefined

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

  isOf = (key: string): boolean => this.text.startsWith(stampStart(key))
  covers = (field: Field): boolean => this.#parts.has(nameMark(field))
  had = (field: Field, text: string): boolean => this.#parts.has(stampPart(field, text))
}
