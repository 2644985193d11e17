import { chunks, inPool } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { labelNeeds, mergeNeeds, pathNeeds, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Row } from '../../data/core/row.js'
import { entryFor, namer, noGroup, type Grouping } from '../../data/groups/grouping.js'
import { groupsIn, membersOf } from '../../data/groups/groups.js'
import type { RowGroup } from '../../data/groups/tally.js'
import type { Match } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import type { Page } from './page.js'
import type { ListQuestion } from './question.js'

/** A heading row, and the rows of its group that are on this page. */
interface Section {
  group: RowGroup
  rows: Row[]
}

export interface GroupedPage extends Page {
  sections: Section[]
  /** How many groups there are on all pages. */
  groups: number
}

/** How many whole groups one query reads. */
const groupsPerQuery = 50

/** A date's periods run backwards where the list is sorted by that date, newest first. */
export function inListOrder(groups: RowGroup[], { sort, grouping }: ListQuestion): RowGroup[] {
  if (!sort.some(({ property, descending }) => descending && property.name === grouping?.path.name)) return groups
  return [...groups.filter(({ id }) => id !== noGroup).reverse(), ...groups.filter(({ id }) => id === noGroup)]
}

function turns(total: number, size: number, asked: ListQuestion['page']) {
  const pages = Math.max(Math.ceil(total / size), 1)
  const number = asked === 'last' ? pages : Math.min(asked, pages)
  const to = (page: number) => (page >= 1 && page <= pages && page !== number ? { page } : undefined)
  return { number, size, previous: to(number - 1), next: to(number + 1), last: to(pages) }
}

/** Each group's part of a window of rows. The groups at its two ends may reach beyond it. */
function windowsOf(groups: readonly RowGroup[], from: number, size: number) {
  let start = 0
  return groups.flatMap((group) => {
    const [skip, end] = [Math.max(from - start, 0), Math.min(from + size - start, group.count)]
    start += group.count
    return end > skip ? { group, skip, take: end - skip, rows: [] as Row[] } : []
  })
}

/** A page of rows under the headings of their groups, or of the groups alone. Undefined where there are too many groups. */
export async function readGroupedPage(
  match: Match,
  question: ListQuestion,
  grouping: Grouping,
  shown: Needs,
  measured: readonly ColumnField[],
): Promise<GroupedPage | undefined> {
  const { door } = match
  const found = await groupsIn(match, grouping, measured)
  if (!found) return undefined
  const groups = inListOrder(found, question)
  const count = groups.reduce((sum, group) => sum + group.count, 0)
  const size = question.pageSize === 'all' ? limits.pageRows : question.pageSize
  const paging = turns(question.summary ? groups.length : count, size, question.page)
  const page = { ...paging, count, groups: groups.length }
  const from = (paging.number - 1) * size
  if (question.summary)
    return {
      ...page,
      rows: [],
      unsorted: [],
      sections: groups.slice(from, from + size).map((group) => ({ group, rows: [] })),
    }

  const sections = windowsOf(groups, from, size)
  const [terms, nameOf] = [await termsOf(match, question.sort), namer(door, grouping)]
  const needs = mergeNeeds(door.resource, shown, pathNeeds(grouping.path, labelNeeds))
  const whole = sections.filter(({ group, take }) => take === group.count)
  const reads = [
    ...sections.flatMap((section) => (whole.includes(section) ? [] : [[section]])),
    ...chunks(whole, groupsPerQuery),
  ]
  const unsorted = new Set<Property>()
  await inPool(reads, 3, async (some) => {
    const ordered = await inOrder(
      await membersOf(
        match,
        grouping,
        some.map(({ group }) => group),
      ),
      terms,
    )
    const byId = new Map(some.map((section) => [section.group.id, section]))
    for (const property of ordered.unsorted) unsorted.add(property)
    for (const row of await readPage(
      ordered,
      needs,
      some[0]?.skip ?? 0,
      some.reduce((sum, { take }) => sum + take, 0),
    ))
      (entryFor(byId, nameOf(row[grouping.path.field.name]).id) ?? some[0])?.rows.push(row)
  })
  return { ...page, sections, rows: sections.flatMap(({ rows }) => rows), unsorted: [...unsorted] }
}
