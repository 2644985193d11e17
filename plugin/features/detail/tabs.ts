import { digest } from '../../base/digest.js'
import type { Html } from '../../base/html.js'
import type { RelatedRows } from '../../config/model/resource.js'
import { tabName } from '../../config/screens/record-tabs.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { countUpTo, matching } from '../../data/query/match.js'
import { operationsIn } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'
import { belongingTo, childrenTitle, childVisit, hasList } from './children.js'
import { renderRelated } from './related.js'

/** A part of a record's page that is loaded when it is opened. */
export interface Tab {
  name: string
  label: string
  count?: string
  /** The operation whose link it stands for. */
  link?: string
  /** Where it is fetched from. */
  source: string
  render(): Promise<Html | undefined>
}

declare module '../../web/operation.js' {
  interface Operation {
    /** A tab that it adds to a record's page. */
    onDetail?(visit: Visit, row: Row): Promise<Tab | undefined>
  }
}

async function relatedTab(visit: Visit, children: RelatedRows, row: Row): Promise<Tab | undefined> {
  const { door, urls, returnTo } = visit
  const child = await childVisit(visit, children, row)
  if (!child || !hasList(child)) return undefined
  const { resource } = children
  const name = tabName(children)
  const match = await matching(child.door, 'list', { where: await belongingTo(visit, children, row) })
  const count = await countUpTo(match, resource.list.countUpTo)
  return {
    name,
    label: childrenTitle(children),
    count: count === undefined ? `${door.language.number(resource.list.countUpTo)}+` : door.language.number(count),
    source: urls.to('field.related', row, { params: { field: name }, returnTo }),
    render: () => renderRelated(visit, children, row),
  }
}

export async function tabsFor(visit: Visit, row: Row): Promise<Tab[]> {
  const { resource } = visit
  const others = operationsIn(resource).filter(
    ({ name }) => resource.operations.has(name) && !resource.custom.some((each) => each.name === name),
  )
  const tabs = await Promise.all([
    ...resource.detail.tabs.map((children) => relatedTab(visit, children, row)),
    ...others.map((operation) => operation.onDetail?.(visit, row)),
  ])
  return tabs.filter((tab) => tab !== undefined)
}

/** The URL's `tab` comes with the page. Otherwise the script opens the first that has anything. */
export async function renderTabs(visit: Visit, tabs: readonly Tab[], row: Row): Promise<Html | undefined> {
  const { query, urls, returnTo, embed } = visit
  const open = tabs.find(({ name }) => name === query.get('tab'))
  const first = open ?? tabs.find(({ count }) => count !== visit.door.language.number(0)) ?? tabs[0]
  return (
    first &&
    visit.render('detail/tabs', {
      id: `crud-${digest(`${urls.base} ${keyOf(row)} ${embed}`).slice(0, 10)}`,
      open: first.name,
      tabs: tabs.map((tab) => ({
        ...tab,
        current: tab === open,
        url: urls.to('detail', row, { query: { tab: tab.name }, returnTo }),
      })),
      content: await open?.render(),
    })
  )
}
