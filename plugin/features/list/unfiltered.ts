import { matching, countUpTo } from '../../data/query/match.js'
import type { Visit } from '../../web/visit.js'
import { isFiltered, type ListState } from './state.js'

/** "120 in total", beside the count of a list that is searched or filtered. Counting stops where it does for the list. */
export async function unfilteredTotal({ door, resource, t, tab }: Visit, state: ListState) {
  const { count: shows, countUpTo: cap } = resource.list
  if (shows !== true || !isFiltered(state)) return undefined
  const all = await matching(door, 'list', { trash: state.asked.criteria.trash, where: tab?.where })
  const value = await countUpTo(all, cap)
  return { value, text: t('count.total', { count: value ?? t('count.over', { count: cap }) }) }
}
