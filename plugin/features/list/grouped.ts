import { filterAsync, unique } from '../../base/collections.js'
import type { Path } from '../../config/model/path.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Grouping, GroupName } from '../../data/groups/grouping.js'
import { mayQuery } from '../../data/read/visibility.js'
import { units, type PeriodUnit } from '../../fields/periods.js'
import type { GroupedPage } from '../../ui/query/grouped-page.js'
import type { QueryChanges } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'
import { totalCells } from './totals.js'

/** The changes that narrow a list to one group. A week may reach beyond the month that the list is in, so that stays. */
export function groupQuery({ path }: Grouping, { id }: GroupName, query: URLSearchParams): QueryChanges | undefined {
  if (id.startsWith('?')) return undefined
  const parameter = `in.${path.name}`
  return { [parameter]: unique([...query.getAll(parameter), id]) }
}

export function groupHeadings(
  { door }: Visit,
  state: ListState,
  grouping: Grouping,
  { sections }: GroupedPage,
  measured: readonly ColumnField[],
) {
  let start = 0
  return sections.map(({ group, rows }) => {
    const query = groupQuery(grouping, group, state.query)
    return {
      id: group.id.replace(/^=/, ''),
      label: group.label,
      count: group.count,
      countText: door.language.number(group.count),
      url: query && state.url({ ...query, group: door.resource.list.group && '-', per: undefined, summary: undefined }),
      from: start,
      to: (start += rows.length),
      totals: totalCells(door, state, measured, (field) => group.figures.get(field)?.totals(field)),
    }
  })
}

/** The ways to group this list. */
export async function groupMenu({ door, resource: { list }, t }: Visit, state: ListState) {
  const { grouping, summary } = state
  const paths = await filterAsync([...list.groupable.values()], (path) => mayQuery(door, path))
  const base = state.url({ group: undefined, per: undefined })
  const item = (label: string, { name }: Path, per?: PeriodUnit) => ({
    label,
    url: `${base}${base.includes('?') ? '&' : '?'}group=${encodeURIComponent(name)}${per ? `&per=${per}` : ''}`,
    current: grouping?.path.name === name && (!per || grouping.per === per),
  })
  const items = paths.flatMap((path) =>
    path.field.kind.dayOf
      ? units.map((per) => item(`${path.field.label}: ${t(`group.${per}`)}`, path, per))
      : item(path.field.label, path),
  )
  const isTakenByPaging = ['group', 'per', 'summary'].includes(list.pageParameter)
  if (items.length === 0 || isTakenByPaging) return undefined
  return {
    items,
    label: items.find(({ current }) => current)?.label,
    noneUrl: grouping && state.url({ group: list.group && '-', per: undefined, summary: undefined }),
    summary: grouping && {
      url: state.url({ summary: summary ? undefined : 'true' }),
      label: t(summary ? 'group.showRows' : 'group.summary'),
    },
  }
}
