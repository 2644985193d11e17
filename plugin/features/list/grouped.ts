import { filterAsync, unique } from '../../base/collections.js'
import type { Path } from '../../config/model/path.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Grouping, GroupName } from '../../data/groups/grouping.js'
import { mayQuery } from '../../data/read/visibility.js'
import { units } from '../../fields/periods.js'
import type { GroupedPage } from '../../ui/query/grouped-page.js'
import type { QueryChanges } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { appendQuery } from './address.js'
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
  let end = 0
  return sections.map(({ group, rows }) => {
    const query = groupQuery(grouping, group, state.query)
    const from = end
    end += rows.length
    return {
      id: group.id.replace(/^=/, ''),
      label: group.label,
      count: group.count,
      countText: door.language.number(group.count),
      url: query && state.url({ ...query, group: door.resource.list.group && '-', per: undefined, summary: undefined }),
      from,
      to: end,
      totals: totalCells(door, state, measured, (field) => group.totals.get(field)),
    }
  })
}

/** The ways to group this list. */
export async function groupMenu(visit: Visit, state: ListState) {
  const { door, resource, t } = visit
  const { list } = resource
  const { grouping } = state
  const paths = await filterAsync([...list.groupable.values()], (path) => mayQuery(door, path))
  const ungrouped = state.url({ group: undefined, per: undefined })
  function itemsOf({ name, field }: Path) {
    const url = appendQuery(ungrouped, `group=${encodeURIComponent(name)}`)
    const current = grouping?.path.name === name
    if (!field.kind.dayOf) return [{ label: field.label, url, current }]
    return units.map((per) => ({
      label: `${field.label}: ${t(`group.${per}`)}`,
      url: `${url}&per=${per}`,
      current: current && grouping.per === per,
    }))
  }
  const items = paths.flatMap(itemsOf)
  const isTakenByPaging = ['group', 'per', 'summary'].includes(list.pageParameter)
  if (items.length === 0 || isTakenByPaging) return undefined
  return {
    items,
    label: items.find(({ current }) => current)?.label,
    noneUrl: grouping && state.url({ group: list.group && '-', per: undefined, summary: undefined }),
    summary: grouping && summaryToggle(visit, state),
  }
}

function summaryToggle({ t }: Visit, state: ListState) {
  if (state.summary) return { url: state.url({ summary: undefined }), label: t('group.showRows') }
  return { url: state.url({ summary: 'true' }), label: t('group.summary') }
}
