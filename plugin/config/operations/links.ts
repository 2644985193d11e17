import { unique } from '../../base/collections.js'
import { misconfigured, noSuch } from '../../base/errors.js'
import { columnNeeds, mergeNeeds, wholeRow } from '../model/needs.js'
import { placeIn, type Link, type LinkPlan, type Resource, type Screen } from '../model/resource.js'
import type { ButtonOptions, LinkOptions } from '../options/action.js'
import type { CrudOptions } from '../options/view.js'
import { bulkActionsIn, resolveAction, toLink } from './actions.js'

function arrange(
  resource: Resource,
  screen: Screen,
  all: readonly (Link | string)[],
  given: readonly string[] = [],
): (Link | string)[] {
  const byName = new Map(all.map((each) => [typeof each === 'string' ? each : each.name, each]))
  const names = given.filter((name) => name !== '...').map((name) => name.replace(/^-/, ''))
  const stray = names.find((name) => !byName.has(name))
  if (stray) throw misconfigured(placeIn(resource, `links.${screen}`), noSuch('link', stray, byName.keys()))
  const wanted = given.filter((name) => !name.startsWith('-'))
  const rest = [...byName.keys()].filter((name) => !names.includes(name))
  const ordered = (wanted.length > 0 ? wanted : ['...']).flatMap((name) => (name === '...' ? rest : name))
  return unique(ordered).flatMap((name) => byName.get(name) ?? [])
}

export function resolveLinks(resource: Resource, options: CrudOptions): LinkPlan {
  const actions = [
    ...(options.rowActions ?? []).map((each) =>
      resolveAction(resource, each as ButtonOptions, 'rowActions', ['row', 'detail']),
    ),
    ...(options.buttons ?? []).map((each) => resolveAction(resource, each, 'buttons', each.on ?? ['list'])),
    ...bulkActionsIn(options).map((each) => resolveAction(resource, each, 'bulk.actions', ['bulk'])),
  ]
  const operations = (options.operations ?? []).flatMap((given) => {
    const operation =
      typeof given !== 'string' && given.label && given.path
        ? resource.custom.find(({ name }) => name === given.name)
        : undefined
    return operation
      ? {
          ...toLink(resource, operation.name, given as LinkOptions, operation.row ? ['row', 'detail'] : ['list']),
          operation,
        }
      : []
  })
  const forScreen = (screen: Screen) => {
    const own = [...actions, ...operations].filter(({ on }) => on.has(screen))
    const ours = resource.declarations.filter(({ link }) => link?.on.includes(screen)).map(({ name }) => name)
    // A header has its main button last.
    if (screen === 'list' || screen === 'detail') ours.reverse()
    return arrange(resource, screen, [...own, ...ours], options.links?.[screen])
  }
  const order = {
    row: forScreen('row'),
    list: forScreen('list'),
    detail: forScreen('detail'),
    form: forScreen('form'),
    bulk: forScreen('bulk'),
  }
  const needs = order.row.map((each) =>
    typeof each === 'string' ? undefined : (each.action?.needs ?? wholeRow(resource)),
  )
  const trash = resource.softDelete && columnNeeds(resource, [resource.softDelete])
  return {
    actions: new Map(actions.map((each) => [each.name, each])),
    order,
    rowNeeds: mergeNeeds(resource, trash, ...needs),
  }
}
