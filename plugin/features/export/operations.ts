import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { words } from '../../base/names.js'
import { labelNeeds, mergeNeeds } from '../../config/needs.js'
import { countOf, narrowed } from '../../data/match.js'
import { inOrder, termsOf } from '../../data/page.js'
import { streamRows } from '../../data/stream.js'
import type { Operation } from '../../web/operation.js'
import { attachment } from '../../web/page.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { readState, type ListState } from '../list/state.js'
import { listedMatch } from '../selection/stored.js'
import { exportNeeds } from './cells.js'
import { formats, started } from './formats.js'

export const exportOperations: Operation[] = Object.entries(formats).map(([extension, { type, write }]) => ({
  name: 'export',
  path: `/-/export.${extension}`,
  async get(visit) {
    const { door, resource, reply, t } = visit
    const { asked, sort, columns } = await readState(visit, visit.query)
    if (asked.problems.length > 0) throw new Refusal(400, asked.problems[0]!.message)
    const match = await narrowed(await listedMatch(visit, asked), await door.rule('export'))
    const ordered = await inOrder(match, await termsOf(match, sort))
    if (ordered.unsorted[0])
      throw new Refusal(413, t('list.unsorted', { label: ordered.unsorted[0].label, count: limits.memorySortRows }))
    const needs = mergeNeeds(
      resource,
      exportNeeds(resource, columns),
      extension === 'json' ? labelNeeds(resource) : undefined,
    )
    const stream = await started(
      write({ visit, columns, batches: streamRows(ordered, needs), count: (cap) => countOf(match, cap) }),
    )
    return reply
      .type(type)
      .header('content-disposition', attachment(`${words(resource.name.many).join('-')}.${extension}`))
      .send(stream)
  },
}))

/** The menu of a list's exports, or of its selection's. */
export async function exportMenu({ door, base, resource, render, t }: Visit, state: ListState, selected = false) {
  if (!(await door.offers('export'))) return undefined
  const unpaged = { [resource.list.pageParameter]: undefined, page_size: undefined, cursor: undefined }
  const kept = {
    selected: 'true',
    sort: state.query.get('sort') ?? undefined,
    columns: state.query.get('columns') ?? undefined,
  }
  const query = withQuery('/', selected ? kept : unpaged, selected ? undefined : state.query).slice(1)
  const links = Object.keys(formats).map((extension) => ({
    label: extension.toUpperCase(),
    url: `${base}/-/export.${extension}${query}`,
  }))
  return render('export/menu', {
    id: `${state.id}-export${selected ? '-selected' : ''}`,
    label: t('action.export'),
    links,
    quiet: !selected,
  })
}
