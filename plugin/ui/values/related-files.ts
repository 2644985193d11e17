// The files of related rows, as in the column `images.file`. The related view serves each one, under its own rules.

import type { Html } from '../../base/html.js'
import type { Path } from '../../config/model/path.js'
import { among } from '../../data/core/keys.js'
import { keyOf, ownersAt, type Row } from '../../data/core/row.js'
import { rowSegment, type Urls } from '../../web/urls.js'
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

/** A view that is nested in the row that it was reached from has that row in its URLs. */
function urlsFrom(visit: Visit, { owner, via }: Path, from: Row): Urls | undefined {
  const hop = via.at(-1)
  const back = hop?.field.relation.opposite
  if (!hop || !back || owner.parent !== back) return urlsOf(visit, owner)
  return urlsOf({ ...visit, params: { ...visit.params, [back.name]: rowSegment(hop.owner, from) } }, owner)
}

/** Gives a function that shows a row's related files. One that the user cannot fetch is only named. */
export async function relatedFiles(visit: Visit, path: Path, rows: readonly Row[]) {
  const { owner, field } = path
  const door = await visit.door.to(owner)
  const keys = rows.flatMap((row) => holdersAt(row, path)).map(({ holder }) => keyOf(holder))
  const fetchable = await among(door, keys, await door.rule('detail'))

  function showFile({ holder, from }: { holder: Row; from: Row }): Html | string {
    const value: unknown = holder[field.name] ?? null
    if (value === null) return ''
    const urls = fetchable.has(keyOf(holder)) && urlsFrom(visit, path, from)
    return urls ? fileLink(visit, urls, field, holder) : field.kind.text(value, door.language)
  }
  return (row: Row) => holdersAt(row, path).map(showFile)
}
