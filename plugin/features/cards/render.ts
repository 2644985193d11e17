import type { FastifyReply } from 'fastify'
import { Refusal } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import { refusalFor } from '../../data/core/errors.js'
import { sendPart } from '../../web/page.js'
import type { Visit } from '../../web/visit.js'
import { cardUrl, type OpenCard } from './card.js'
import { chartModels } from './charts.js'
import { listModel } from './rows.js'
import { statModels } from './stat.js'

async function cardBody(card: OpenCard): Promise<Html> {
  const { visit, type, by, label } = card
  const common = { label, url: cardUrl(card) }
  const renderEach = (template: string, models: readonly object[]) =>
    visit.render('site/figures', { template, models: models.map((model) => ({ ...common, ...model })) })
  if (type === 'stat') return renderEach('site/stat', await statModels(card))
  if (by && type !== 'list') return renderEach('site/chart', await chartModels(card, by.path, by.per))
  return visit.render('site/list', { ...(await listModel(card)), ...common })
}

/** What a card shows. One that fails says so in its own place. */
async function renderCard(card: OpenCard): Promise<{ body: Html; status: number }> {
  const { visit, label } = card
  try {
    await visit.door.connect()
    return { body: await cardBody(card), status: 200 }
  } catch (error) {
    const refusal = refusalFor(error, visit.door.language)
    if (!refusal || refusal.cause) visit.request.log.error({ err: error }, `The card "${label}" failed`)
    return {
      body: visit.render('site/failure', { message: refusal?.message ?? visit.t('dashboard.failed') }),
      status: refusal?.statusCode ?? 500,
    }
  }
}

export async function sendCard(visit: Visit, card: OpenCard): Promise<FastifyReply> {
  const { body, status } = await renderCard(card)
  return sendPart(visit, card.label, body, status)
}

/** The item that the route's `:index` names. */
export function itemInUrl<T>({ params: { index = '' } }: Visit, items: readonly T[] = []): T | undefined {
  if (!/^\d+$/.test(index)) return undefined
  return items[Number(index)]
}

export const missing = ({ t }: Visit): Refusal => new Refusal(404, t('dashboard.missing'))
