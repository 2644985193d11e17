import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

export async function tabsOf({ resource, t }: Visit, state: ListState) {
  const { presets } = resource.list
  const tab = (label: string, name?: string) => ({
    label,
    url: state.url({ preset: name }),
    current: (state.query.get('preset') ?? undefined) === name,
  })
  return presets.length === 0 ? [] : [tab(t('list.all')), ...presets.map(({ label, name }) => tab(label, name))]
}
