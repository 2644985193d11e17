import { Refusal } from '../../base/errors.js'
import { countOf } from '../../data/query/match.js'
import { matchFor } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import { changedQuery, withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { countModel, sendBadges, tryToCount, type Badge } from './badges.js'
import { readState, type ListState } from './state.js'

const presetChanges = (preset: string) => ({ preset, trash: undefined })
const presetQuery = (state: ListState, preset: string) => changedQuery(presetChanges(preset), state.query)
const slotId = (state: ListState, position: number): string => `${state.id}-preset-${position}`

/** Only a record's own route knows its related rows, so their tabs are counted with the page. */
async function countWithin(visit: Visit, query: URLSearchParams) {
  return countModel(visit, await countOf(await matchFor(visit, query)))
}

export async function tabsOf(visit: Visit, state: ListState) {
  const { resource, door, t } = visit
  const { query, within } = state
  const tab = (label: string, preset?: string, trash?: string) => ({
    label,
    url: state.url({ preset, trash }),
    current: (query.get('preset') ?? undefined) === preset && (query.get('trash') ?? undefined) === trash,
  })
  const tabs: (ReturnType<typeof tab> & { slot?: string; badge?: object })[] = []
  for (const [i, { label, name, count }] of resource.list.presets.entries()) {
    if (!count || state.asked.problems.length > 0) tabs.push(tab(label, name))
    else if (within) tabs.push({ ...tab(label, name), badge: await countWithin(visit, presetQuery(state, name)) })
    else tabs.push({ ...tab(label, name), slot: slotId(state, i) })
  }
  if (await door.offers(resource.trashOperation)) tabs.push(tab(t('list.trash'), undefined, 'true'))
  if (tabs.length > 0) tabs.unshift(tab(t('list.all')))
  return tabs
}

/** Where the slots of the tabs are filled from. */
export function tabCountsUrl({ resource, urls }: Visit, { within, asked, query }: ListState): string | undefined {
  if (!resource.operations.has('list.presets') || within || asked.problems.length > 0) return undefined
  return withQuery(urls.to('list.presets'), {}, query)
}

export const presetCountsOperation: Operation = {
  name: 'list.presets',
  path: '/-/presets',
  interruptible: true,
  available: (_, { list }) => Boolean(list?.presets?.some(({ count }) => count)),
  async get(visit) {
    const { list, title } = visit.resource
    const state = await readState(visit, visit.query)
    if (state.asked.problems[0]) throw new Refusal(400, state.asked.problems[0].message)
    const badges: Badge[] = []
    for (const [i, { label, name, count }] of list.presets.entries()) {
      if (!count) continue
      const url = state.url(presetChanges(name))
      badges.push({ id: slotId(state, i), label, url, count: await tryToCount(visit, presetQuery(state, name)) })
    }
    return sendBadges(visit, title, 'badges/count', badges)
  },
}
