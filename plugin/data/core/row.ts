import type { AnyRow } from '../../access/context.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import { hopsOf, type Path } from '../../config/model/path.js'

export const KEY = Symbol('key')
export const LABEL = Symbol('label')
/** A copy of a row from when it was read, which a callback that changes the row leaves as it is. */
export const AS_READ = Symbol('as read')

/** The relations that lead to a row which the user cannot see. */
export const OUT_OF_SIGHT = Symbol('out of sight')
/** By relation, those of these rows that are in the trash, where the user may see that. Only screens name them. */
export const IN_TRASH = Symbol('in trash')

/**
 * A row as it was loaded for a user. What they may not see, a field or a related row, is `undefined`.
 * It has a label where its needs asked for one.
 */
export type Row = AnyRow & {
  [KEY]: string
  [LABEL]: string
  [AS_READ]?: AnyRow
  [OUT_OF_SIGHT]?: Set<string>
  [IN_TRASH]?: Map<string, Row>
}

export const keyOf = (row: Row): string => row[KEY]

/** A row's label for a screen. */
export const labelOf = (row: Row): string => truncate(row[LABEL] ?? '', limits.labelLength)

/** For a file, which must name the row exactly. */
export const wholeLabel = (row: Row): string => row[LABEL]

/** For a toast, which may travel in a cookie. */
export const shortLabel = (row: Row): string => truncate(row[LABEL], 120)

/**
 * Whether a path leads through an optional relation to a row that the user cannot see. It is then shown as empty, since
 * marking it as hidden would give away that the relation is set.
 */
export function passesForEmpty(row: Row, path: Path): boolean {
  let owner: Row | undefined = row
  for (const { field } of hopsOf(path)) {
    if (owner?.[OUT_OF_SIGHT]?.has(field.name)) return field.nullable
    owner = owner?.[field.name] as Row | undefined
  }
  return false
}

/** The row in the trash that a relation to one row leads to, if the user may see it there. */
export const trashedRow = (row: Row, { name }: { name: string }): Row | undefined => row[IN_TRASH]?.get(name)

/** A copy of a row in which a path leads on through rows in the trash. Undefined where it meets none. */
export function throughTrash(row: Row, path: Path): Row | undefined {
  function follow(owner: Row, [hop, ...rest]: ReturnType<typeof hopsOf>): Row | undefined {
    if (!hop?.field.relation || hop.field.relation.list) return undefined
    const trashed = trashedRow(owner, hop.field)
    const next = trashed ?? (owner[hop.field.name] as Row | null | undefined)
    const filled = (next && follow(next, rest)) ?? trashed
    return filled && { ...owner, [hop.field.name]: filled }
  }
  return follow(row, hopsOf(path))
}

/** The rows that hold a path's last field. Null stands for an absent one, and undefined for a hidden one. */
export function ownersAt(row: Row, path: Path): (Row | null | undefined)[] {
  let owners: (Row | null | undefined)[] = [row]
  for (const { field } of path.via)
    owners = owners.flatMap((owner) => (owner ? (owner[field.name] as Row[] | Row | null) : [owner]))
  return owners
}

/** The values at a path: one, unless the path passes through a relation to many rows. */
export function valuesAt(row: Row, path: Path): unknown[] {
  const { name, relation } = path.field
  if (path.via.length === 0 && !relation?.list && !path.count) return [row[name]]
  return ownersAt(row, path).flatMap((owner): unknown[] => {
    if (!owner) return [owner]
    const value: unknown = path.count ? owner._count?.[name] : owner[name]
    return relation?.list && Array.isArray(value) ? value : [value]
  })
}

/** Whether the user may read all that a row has at these paths. */
export const holdsAll = (row: Row, paths: readonly Path[]): boolean =>
  paths.every((path) => !valuesAt(row, path).includes(undefined))
