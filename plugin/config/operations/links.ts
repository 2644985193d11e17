import { unique } from '../../base/collections.js'
import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import { columnNeeds, mergeNeeds, wholeRow } from '../model/needs.js'
import {
  placeIn,
  type ActionLink,
  type Link,
  type LinkPlan,
  type Needs,
  type Resource,
  type Screen,
} from '../model/resource.js'
import type { ButtonOptions } from '../options/action.js'
import type { CrudOptions } from '../options/view.js'
import { iconOf, isAttributeName, bulkActionsIn, resolveAction, toLink } from './actions.js'
import { operationEntriesIn } from './custom.js'

/** One of the app's links, or the name of a built-in one. */
type LinkOrName = Link | string

const nameOf = (link: LinkOrName): string => (typeof link === 'string' ? link : link.name)

/** Puts a screen's links in the order of the `links` option, where `...` is the rest and `-name` leaves one out. */
function arrange(links: readonly LinkOrName[], given: readonly string[], place: Place): LinkOrName[] {
  const byName = new Map(links.map((link) => [nameOf(link), link]))
  const mentioned = given.filter((name) => name !== '...').map((name) => name.replace(/^-/, ''))
  const unknown = mentioned.find((name) => !byName.has(name))
  if (unknown) throw misconfigured(place, noSuch('link', unknown, byName.keys()))
  const rest = [...byName.keys()].filter((name) => !mentioned.includes(name))
  const wanted = given.filter((name) => !name.startsWith('-'))
  if (wanted.length === 0) wanted.push('...')
  const names = wanted.flatMap((name) => (name === '...' ? rest : name))
  return unique(names)
    .map((name) => byName.get(name))
    .filter((link) => link !== undefined)
}

function actionLinks(resource: Resource, options: CrudOptions): ActionLink[] {
  const { rowActions = [], buttons = [] } = options
  return [
    ...rowActions.map((each) => resolveAction(resource, each as ButtonOptions, 'rowActions', ['row', 'detail'])),
    ...buttons.map((each) => resolveAction(resource, each, 'buttons', each.on ?? ['list'])),
    ...bulkActionsIn(options).map((each) => resolveAction(resource, each, 'bulk.actions', ['bulk'])),
  ]
}

/** An operation of the app's own has a link where it has a label and a path. */
function operationLinks(resource: Resource, options: CrudOptions): Link[] {
  const links: Link[] = []
  for (const given of operationEntriesIn(options)) {
    const operation = resource.custom.find(({ name }) => name === given.name)
    if (!operation || !given.label || !given.path) continue
    const screens: Screen[] = operation.row ? ['row', 'detail'] : ['list']
    links.push({ ...toLink(resource, operation.name, given, screens), operation })
  }
  return links
}

/** An entry with the name of one of our operations changes how that one's link looks. */
function changedLinks({ declarations }: Resource, options: CrudOptions): LinkPlan['changed'] {
  const ours = operationEntriesIn(options).filter(({ name }) => declarations.some((each) => each.name === name))
  return new Map(
    ours.map(({ name, label, icon, style, menu, attributes }) => {
      const valid = attributes && Object.entries(attributes).filter(([attribute]) => isAttributeName(attribute))
      return [name, { label, style, menu, icon: iconOf(icon), attributes: valid && Object.fromEntries(valid) }]
    }),
  )
}

function builtInLinks({ declarations }: Resource, screen: Screen): string[] {
  const names = declarations.filter(({ link }) => link?.on.includes(screen)).map(({ name }) => name)
  // A header has its main button last.
  if (screen === 'list' || screen === 'detail') names.reverse()
  return names
}

function needsOfRowLinks(resource: Resource, links: readonly LinkOrName[]): Needs {
  const ownLinks = links.filter((link) => typeof link !== 'string')
  const ofTrash = resource.softDelete && columnNeeds(resource, [resource.softDelete])
  return mergeNeeds(resource, ofTrash, ...ownLinks.map(({ action }) => action?.needs ?? wholeRow(resource)))
}

export function resolveLinks(resource: Resource, options: CrudOptions): LinkPlan {
  const actions = actionLinks(resource, options)
  const ownLinks = [...actions, ...operationLinks(resource, options)]
  function linksOn(screen: Screen): LinkOrName[] {
    const links = [...ownLinks.filter(({ on }) => on.has(screen)), ...builtInLinks(resource, screen)]
    return arrange(links, options.links?.[screen] ?? [], placeIn(resource, `links.${screen}`))
  }
  const order = {
    row: linksOn('row'),
    list: linksOn('list'),
    detail: linksOn('detail'),
    form: linksOn('form'),
    bulk: linksOn('bulk'),
  }
  return {
    actions: new Map(actions.map((action) => [action.name, action])),
    changed: changedLinks(resource, options),
    order,
    rowNeeds: needsOfRowLinks(resource, order.row),
  }
}
