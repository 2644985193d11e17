// The figures that a site has of its views: the dashboard's cards, and the badges in the navigation.

import { misconfigured, noSuch, type Place } from '../base/errors.js'
import type { Card, Resource } from './model/resource.js'
import type { DashboardCard } from './options/dashboard.js'
import { cardProblems, checkQueryValues, resolveCard } from './screens/cards.js'
import { namedByCard } from './secrets/named.js'

export const cardWarnings = (card: Card, position: number): string[] =>
  cardProblems(card).map(
    (problem) => `Option "dashboard[${position}].query" of the site: ${problem} The card is left out.`,
  )

function requireOwnList(resource: Resource, name: string, place: Place): void {
  if (resource.parent || !resource.operations.has('list'))
    throw misconfigured(place, `"${name}" has no list of its own.`)
}

export function resolveDashboardCard(
  card: DashboardCard,
  position: number,
  views: ReadonlyMap<string, Resource>,
): Card {
  const at = (option: string): Place => ({ model: 'the site', option: `dashboard[${position}].${option}` })
  const { model, query, over } = card
  const resource = views.get(model)
  if (!resource) throw misconfigured(at('model'), noSuch('model', model, views.keys()), 'CRUD_UNKNOWN_MODEL')
  requireOwnList(resource, model, at('model'))
  const filtersOver = namedByCard({ query }).some((name) => name.split('.')[0] === over)
  if (filtersOver) throw misconfigured(at('query'), `it cannot filter by "${over}", which the period chooser narrows.`)
  return resolveCard(resource, card, at)
}

/** A badge is a count of a list's rows, as a stat is. `name` is its view's key in `models`. */
export function resolveBadge(resource: Resource, name: string, query: string, isListed: boolean): Card {
  const place = { model: 'the site', option: `models.${name}.badge` }
  requireOwnList(resource, name, place)
  if (!isListed) throw misconfigured(place, `"${name}" is not in the navigation.`)
  const card = resolveCard(resource, { type: 'stat', label: resource.title, query }, () => place)
  checkQueryValues(card, place)
  return card
}
