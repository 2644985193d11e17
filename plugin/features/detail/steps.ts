import { NoAnswer, within } from '../../base/deadline.js'
import { limits } from '../../base/limits.js'
import { labelNeeds } from '../../config/model/needs.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { narrowed } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import { seekSegments } from '../../data/query/seek.js'
import { isOdd } from '../../fields/odd.js'
import { listedMatch } from '../../ui/query/selection.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { readState, type ListState } from '../list/state.js'

/** A record's page does not wait longer than this for a slow search to be run again. */
const patience = 500

async function neighbours(visit: Visit, state: ListState, row: Row): Promise<(Row | undefined)[]> {
  const { door, resource } = visit
  const match = await listedMatch(visit, state.asked)
  const permitted = await narrowed(match, await door.rule('detail'))
  const ordered = await inOrder(permitted, await termsOf(match, state.sort))
  const { steps } = ordered
  const needs = labelNeeds(resource)
  const position = steps?.map(({ column }): unknown => row[column.name])
  if (steps && position?.every((value) => value !== undefined && !isOdd(value))) {
    const next = (backwards: boolean) =>
      readPage({ ...ordered, segments: seekSegments(permitted.where, steps, position, backwards) }, needs, 0, 1)
    return (await Promise.all([next(true), next(false)])).map(([found]) => found)
  }
  // Any other order is read around the page that the user came from.
  if (state.page === 'last') return []
  const size = state.pageSize === 'all' ? limits.pageRows : state.pageSize
  const skip = Math.max((state.page - 1) * size - 1, 0)
  const rows = await readPage(ordered, needs, skip, size + 2)
  const at = rows.findIndex((each) => keyOf(each) === keyOf(row))
  const pageOf = (place: number) => Math.floor((skip + place) / size) + 1
  return at < 0
    ? []
    : [at - 1, at + 1].map((place) => rows[place] && Object.assign(rows[place], { [PAGE]: pageOf(place) }))
}

const PAGE = Symbol('page')

/** The rows before and after this one, in the list that the user came from. */
export async function stepsAround(visit: Visit, row: Row) {
  const { door, resource, returnTo, urls } = visit
  const [path, query] = (returnTo ?? listUrl(visit)).split('?')
  if (path !== listUrl(visit) || visit.embed || !(await door.offers('list'))) return undefined
  const state = await readState(visit, new URLSearchParams(query))
  const found = await within(patience, neighbours(visit, state, row)).catch((error: unknown) =>
    error instanceof NoAnswer ? [] : Promise.reject(error),
  )
  const [previous, next] = found.map((other: (Row & { [PAGE]?: number }) | undefined) => {
    const page = other?.[PAGE]
    const back =
      page === undefined || page === state.page ? returnTo : state.url({ [resource.list.pageParameter]: String(page) })
    return other && { label: labelOf(other), url: urls.to('detail', other, { returnTo: back }) }
  })
  return (previous ?? next) && { previous, next }
}
