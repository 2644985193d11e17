import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

export async function tabsOf({ resource, door, t }: Visit, state: ListState) {
  const { query } = state
  const tab = (label: string, preset?: string, trash?: string) => ({
    label,
    url: state.url({ preset, trash }),
    current: (query.get('preset') ?? undefined) === preset && (query.get('trash') ?? undefined) === trash,
  })
  const tabs = resource.list.presets.map(({ label, name }) => tab(label, name))
  if (await door.offers(resource.trashOperation)) tabs.push(tab(t('list.trash'), undefined, 'true'))
  if (tabs.length > 0) tabs.unshift(tab(t('list.all')))
  return tabs
}
