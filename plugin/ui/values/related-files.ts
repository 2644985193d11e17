// The files of related rows, as in the column `images.file`. The related view serves each one, under its own rules.

import type { Html } from '../../base/html.js'
import type { Path } from '../../config/model/path.js'
import type { Hop, RelationField } from '../../config/model/resource.js'
import { among } from '../../data/core/keys.js'
import { keyOf, ownersAt, type Row } from '../../data/core/row.js'
import { rowSegment } from '../../web/urls.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { fileLink } from './links.js'

/** The rows at a path that hold its file, each with the row that it was reached from. */
function holdersAt(row: Row, path: Path): { holder: Row; from: Row }[] {
  const lastHop = path.via.slice(-1)
  const isRow = (each: Row | null | undefined): each is Row => Boolean(each)
  return ownersAt(row, { ...path, via: path.via.slice(0, -1) })
    .filter(isRow)
    .flatMap((from) =>
      ownersAt(from, { ...path, via: lastHop })
        .filter(isRow)
        .map((holder) => ({ holder, from })),
    )
}

/** The visit with a row among its parameters, where the rows of this relation have a view that is nested in it. */
export function visitUnder(visit: Visit, { owner, field }: Hop<RelationField>, row: Row): Visit {
  const back = field.relation.opposite
  if (!back || owner.related(field.relation).parent !== back) return visit
  return { ...visit, params: { ...visit.params, [back.name]: rowSegment(owner, row) } }
}

/** Gives a function that shows a row's related files. One that the user cannot fetch is only named. */
export async function relatedFiles(visit: Visit, path: Path, rows: readonly Row[]) {
  const { owner, field } = path
  const lastHop = path.via.at(-1)
  const door = await visit.door.to(owner)
  const keys = rows.flatMap((row) => holdersAt(row, path)).map(({ holder }) => keyOf(holder))
  const fetchable = await among(door, keys, await door.rule('detail'))

  function showFile({ holder, from }: { holder: Row; from: Row }): Html | string {
    const value: unknown = holder[field.name] ?? null
    if (value === null) return ''
    const urls = lastHop && fetchable.has(keyOf(holder)) && urlsOf(visitUnder(visit, lastHop, from), owner)
    return urls ? fileLink(visit, urls, field, holder) : field.kind.text(value, door.language)
  }
  return (row: Row) => holdersAt(row, path).map(showFile)
}
