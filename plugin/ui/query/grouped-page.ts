import { chunks, inPool } from '../../base/collections.js'
import { labelNeeds, mergeNeeds, pathNeeds, type Needs } from '../../config/model/needs.js'
import type { Property } from '../../config/model/property.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Row } from '../../data/core/row.js'
import { entryFor, namer, noGroup, type Grouping } from '../../data/groups/grouping.js'
import { membersOf } from '../../data/groups/groups.js'
import { totalledGroups, type TotalledGroup } from '../../data/groups/totals.js'
import type { Match } from '../../data/query/match.js'
import { inOrder, readPage, termsOf } from '../../data/query/page.js'
import type { Page } from './page.js'
import { pageCount } from './page.js'
import { rowsPerPage, type ListQuestion } from './question.js'

/** A heading row, and the rows of its group that are on this page. */
interface Section {
  group: TotalledGroup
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
export function inListOrder(groups: TotalledGroup[], { sort, grouping }: ListQuestion): TotalledGroup[] {
  if (!sort.some(({ property, descending }) => descending && property.name === grouping?.path.name)) return groups
  return [...groups.filter(({ id }) => id !== noGroup).reverse(), ...groups.filter(({ id }) => id === noGroup)]
}

function pagingOf(total: number, size: number, { page: asked, orphans }: ListQuestion) {
  const pages = pageCount(total, { size, orphans })
  const number = asked === 'last' ? pages : Math.min(asked, pages)
  const to = (page: number) => (page >= 1 && page <= pages && page !== number ? { page } : undefined)
  return { number, size, orphans, previous: to(number - 1), next: to(number + 1), last: to(pages) }
}

/** A section, and which of its group's rows belong in it. */
interface SectionRange extends Section {
  skip: number
  take: number
}

/** The sections of a page, as yet without rows. The groups at its two ends may reach beyond it. */
function sectionsOf(groups: readonly TotalledGroup[], from: number, size: number): SectionRange[] {
  const sections: SectionRange[] = []
  let start = 0
  for (const group of groups) {
    const skip = Math.max(from - start, 0)
    const end = Math.min(from + size - start, group.count)
    if (end > skip) sections.push({ group, skip, take: end - skip, rows: [] })
    start += group.count
  }
  return sections
}

/** Whole groups share a query. A part of a group needs its own, to skip and take. */
function inQueries(sections: readonly SectionRange[]): SectionRange[][] {
  const isWhole = ({ group, take }: SectionRange) => take === group.count
  const partial = sections.filter((section) => !isWhole(section))
  return [...chunks(partial, 1), ...chunks(sections.filter(isWhole), groupsPerQuery)]
}

/** Reads the rows into their sections, and gives the columns that they could not be sorted by. */
async function fillSections(
  match: Match,
  { sort }: ListQuestion,
  grouping: Grouping,
  shown: Needs,
  sections: readonly SectionRange[],
): Promise<Property[]> {
  const { door } = match
  const terms = await termsOf(match, sort)
  const nameOf = namer(door, grouping)
  const needs = mergeNeeds(door.resource, shown, pathNeeds(grouping.path, labelNeeds))
  const unsorted = new Set<Property>()
  await inPool(inQueries(sections), 3, async (batch) => {
    const [first] = batch
    const groups = batch.map(({ group }) => group)
    const ordered = await inOrder(await membersOf(match, grouping, groups), terms)
    for (const property of ordered.unsorted) unsorted.add(property)
    const byId = new Map(batch.map((section) => [section.group.id, section]))
    const take = batch.reduce((sum, section) => sum + section.take, 0)
    for (const row of await readPage(ordered, needs, first?.skip ?? 0, take)) {
      const { id } = nameOf(row[grouping.path.field.name])
      const section = entryFor(byId, id) ?? first
      section?.rows.push(row)
    }
  })
  return [...unsorted]
}

/** A page of rows under the headings of their groups, or of the groups alone. Undefined where there are too many groups. */
export async function readGroupedPage(
  match: Match,
  question: ListQuestion,
  grouping: Grouping,
  shown: Needs,
  measured: readonly ColumnField[],
): Promise<GroupedPage | undefined> {
  const found = await totalledGroups(match, grouping, measured)
  if (!found) return undefined
  const groups = inListOrder(found, question)
  const count = groups.reduce((sum, group) => sum + group.count, 0)
  const size = rowsPerPage(question)
  const paging = pagingOf(question.summary ? groups.length : count, size, question)
  const page = { ...paging, count, groups: groups.length }
  const from = (paging.number - 1) * size
  const take = paging.next ? size : size + question.orphans
  if (question.summary) {
    const headings = groups.slice(from, from + take).map((group) => ({ group, rows: [] }))
    return { ...page, sections: headings, rows: [], unsorted: [] }
  }
  const sections = sectionsOf(groups, from, take)
  const unsorted = await fillSections(match, question, grouping, shown, sections)
  return { ...page, sections, rows: sections.flatMap(({ rows }) => rows), unsorted }
}
