import { limits } from '../../base/limits.js'
import type { Filter } from '../../config/screens/filters.js'
import { alternativesIn } from '../../ui/query/criteria.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { editorId, filterChips, without, type Chip } from './chips.js'
import { intoAlternative, plainFilters } from './edits.js'
import { filterModel, type FilterModel } from './filter-panel.js'
import type { ListState } from './state.js'

/** A form for one filter of an alternative. It carries the rest of the list's URL along. */
interface Editor {
  filter: FilterModel
  action: string
  carried: { name: string; value: string }[]
}

/** Filters that a row must meet together, as one of several ways to be listed. */
interface Alternative {
  chips: Chip[]
  editors: Editor[]
  /** Moves the plain filters into this alternative. */
  addUrl: string | undefined
}

async function editorOf(visit: Visit, state: ListState, filter: Filter, prefix: string): Promise<Editor> {
  const ownParameters = filter.parameters.map((name) => prefix + name)
  const [action = '', rest] = without(state, ownParameters).split('?')
  const carried = [...new URLSearchParams(rest)].map(([name, value]) => ({ name, value }))
  return {
    filter: await filterModel(visit, state, filter, { open: true, prefix }),
    action,
    carried: [...carried, { name: '_edited', value: prefix }],
  }
}

export async function alternativesOf(visit: Visit, state: ListState): Promise<Alternative[]> {
  const { query, asked } = state
  const path = state.url().replace(/\?.*/, '')
  const hasPlainFilters = plainFilters(query).length > 0
  const alternatives: Alternative[] = []
  for (const [prefix, own] of [...alternativesIn(query)].slice(0, limits.alternatives)) {
    const chips = await filterChips(visit, state, own, prefix)
    if (chips.length === 0) continue
    const edited = asked.filters.filter((filter) =>
      chips.some(({ editor }) => editor === editorId(state, filter, prefix)),
    )
    alternatives.push({
      chips,
      editors: await Promise.all(edited.map((filter) => editorOf(visit, state, filter, prefix))),
      addUrl: hasPlainFilters ? withQuery(path, {}, intoAlternative(query, prefix)) : undefined,
    })
  }
  return alternatives
}
