// A file's stamps tell that a stored value has changed since the export, but not who changed it. So we remember the
// values that a user has imported, as checksums, and her second import of a file does not conflict with her first.
import { unique } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import type { Field } from '../../config/model/resource.js'
import { keyOf, type Row } from '../../data/core/row.js'
import type { Links } from '../../data/write/links.js'
import type { Visit } from '../../web/visit.js'

const checksumLength = 8
/** Past this many the oldest are forgotten, and such a cell is asked about. */
const mostValues = 250_000

const checksum = (row: Row, field: Field, state: unknown): string =>
  digest(JSON.stringify([keyOf(row), field.name, state])).slice(0, checksumLength)

const linkedKeys = (row: Row, field: Field): string[] => [(row[field.name] ?? []) as Row | Row[]].flat().map(keyOf)

const encoded = ({ kind }: Field, value: unknown) => (value === null || value === undefined ? null : kind.encode(value))

export function checksumOfStored(row: Row, field: Field): string {
  if (field.relation) return checksum(row, field, linkedKeys(row, field).sort())
  return checksum(row, field, encoded(field, row[field.name]))
}

/** What `checksumOfStored` will give once this value is written. */
export function checksumOfWritten(row: Row, field: Field, value: unknown): string {
  if (!field.relation) return checksum(row, field, encoded(field, value))
  if (!field.relation.list) return checksum(row, field, value === null ? [] : [value])
  const { add, remove } = value as Links
  const kept = linkedKeys(row, field).filter((key) => !remove.includes(key))
  return checksum(row, field, [...kept, ...add].sort())
}

const entryOf = ({ session, urls }: Visit) => session.scoped<{ checksums: string }>(`imported ${urls.base}`)

const split = (joined = ''): string[] => joined.match(new RegExp(`.{${checksumLength}}`, 'g')) ?? []

export async function ownValues(visit: Visit): Promise<Set<string>> {
  return new Set(split((await entryOf(visit).read())?.checksums))
}

export async function rememberValues(visit: Visit, checksums: readonly string[]): Promise<void> {
  if (checksums.length === 0) return
  try {
    await entryOf(visit).change((earlier) => {
      const newestFirst = unique([...checksums, ...split(earlier?.checksums)])
      return { checksums: newestFirst.slice(0, mostValues).join('') }
    })
  } catch (error) {
    // The import has been written, and must not be answered as a failure.
    visit.door.log.warn({ err: error }, 'The values of an import could not be remembered')
  }
}
