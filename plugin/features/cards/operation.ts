// `list.cards`: the stats and charts above a list's rows.

import type { Html } from '../../base/html.js'
import { roleOf } from '../../config/screens/list-parameters.js'
import type { Operation } from '../../web/operation.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from '../list/state.js'
import { openCard, type OpenCard } from './card.js'
import { itemInUrl, missing, sendCard } from './render.js'

/** The parameters of a list that decide which rows match. */
function narrowing({ resource }: Visit, query: URLSearchParams): URLSearchParams {
  return new URLSearchParams([...query].filter(([name]) => roleOf(resource.list, name) === 'narrows'))
}

/** What a parameter is a part of: one filter, all alternatives, or only itself. */
function subjectOf({ resource }: OpenCard, parameter: string): unknown {
  if (parameter.startsWith('or.')) return 'or.'
  return resource.list.filters.find(({ parameters }) => parameters.includes(parameter)) ?? parameter
}

/** A URL cannot hold one filter twice, so where both set it, the card's takes the place of the list's. */
function following(card: OpenCard, listed: URLSearchParams): OpenCard {
  const own = new Set([...card.query.keys()].map((name) => subjectOf(card, name)))
  const kept = [...listed].filter(([name]) => !own.has(subjectOf(card, name)))
  return { ...card, query: new URLSearchParams([...kept, ...card.query]) }
}

/** The cards that this user gets. Each loads its own content later. */
async function frames(visit: Visit, state: ListState): Promise<Html | undefined> {
  if (state.asked.problems.length > 0) return undefined
  const listed = narrowing(visit, state.query)
  const cards = []
  for (const [i, card] of visit.resource.list.cards.entries()) {
    if (!(await openCard(visit, card))) continue
    const path = visit.urls.to('list.cards', undefined, { params: { index: String(i) } })
    cards.push({
      type: card.type,
      label: card.label,
      name: `${state.id}-card-${i}`,
      source: withQuery(path, {}, listed),
    })
  }
  return cards.length > 0 ? visit.render('list/cards', { cards }) : undefined
}

export const cardsOperation: Operation = {
  name: 'list.cards',
  path: '/-/cards/:index',
  interruptible: true,
  available: (_, { list }) => Boolean(list?.cards?.length),
  onList: { cards: frames },
  async get(visit) {
    const card = itemInUrl(visit, visit.resource.list.cards)
    const open = card && (await openCard(visit, card))
    if (!open) throw missing(visit)
    return sendCard(visit, following(open, narrowing(visit, visit.query)))
  },
}
