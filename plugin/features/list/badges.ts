// A badge is the count of a list, beside a link to it. The page has an empty slot for each, and one request fills them.

import type { FastifyReply } from 'fastify'
import { refusalFor } from '../../data/core/errors.js'
import { countOf } from '../../data/query/match.js'
import { matchFor } from '../../ui/query/selection.js'
import { sendPart } from '../../web/page.js'
import type { Visit } from '../../web/visit.js'

export interface Badge {
  /** The id of its slot. */
  id: string
  label: string
  url: string
  /** Undefined where counting has failed. */
  count: number | undefined
}

/** One count that fails must not take the others with it. */
export async function tryToCount(visit: Visit, query: URLSearchParams): Promise<number | undefined> {
  const { door, request, resource } = visit
  try {
    await door.connect()
    return await countOf(await matchFor(visit, query))
  } catch (error) {
    const refusal = refusalFor(error, door.language)
    if (!refusal || refusal.cause) request.log.error({ err: error }, `Cannot count a badge of ${resource.title}`)
    return undefined
  }
}

export function countModel({ door }: Visit, count: number | undefined) {
  return { count, text: count === undefined ? '?' : door.language.number(count) }
}

/** Fills the badges' slots, each with `template`. Without htmx, they make a page of links. */
export function sendBadges(
  visit: Visit,
  title: string,
  template: string,
  badges: readonly Badge[],
): Promise<FastifyReply> | FastifyReply {
  const models = badges.map((badge) => ({ ...badge, ...countModel(visit, badge.count) }))
  return sendPart(visit, title, visit.render('badges/all', { badges: models, template, fillsSlots: visit.fragment }))
}
