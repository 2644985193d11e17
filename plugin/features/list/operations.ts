// The list screen. `state.ts` reads its URL, `table.ts` or `board.ts` lays out the results, and `rows.ts` makes their rows.
// The other files each make one part around them, such as the filters or the pager, or serve a further route.

import type { Html } from '../../base/html.js'
import { headerLinks } from '../../ui/links/header.js'
import { wantsJson } from '../../ui/values/json.js'
import { targetId } from '../../web/htmx.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { listUrl, modalOf, type Visit } from '../../web/visit.js'
import { updateAddress } from './address.js'
import { chooserModel } from './chooser.js'
import { defaultViewUrl } from './default-view.js'
import { filterPanel } from './filter-panel.js'
import { sendListJson } from './json.js'
import { slotsOf } from './slots.js'
import { readState, returnUrl, type ListState } from './state.js'
import { renderLayout } from './layouts.js'

/** Whether htmx asks for the results alone, as it does when the user searches, sorts or pages. */
function wantsResultsOnly({ fragment, request }: Visit, state: ListState): boolean {
  return fragment && request.headers['crud-part'] !== 'screen' && targetId(request) !== state.id
}

async function renderPage(visit: Visit, state: ListState): Promise<Html> {
  const { resource, door } = visit
  const { list, title, name } = resource
  const [results, panel] = await Promise.all([renderLayout(visit, state), filterPanel(visit, state)])
  const chooser = chooserModel(visit, state)
  return visit.render('list/page', {
    id: state.id,
    modal: modalOf(visit),
    title,
    name,
    instructions: await resource.instructions(door.context),
    action: listUrl(visit),
    trail: await trailOf(visit, true),
    links: await headerLinks(visit, 'list', returnUrl(state)),
    jobs: await slotsOf(resource).notices?.(visit),
    search: list.search && { value: visit.query.get('q') ?? '' },
    panel,
    editors: panel && visit.render('list/filters', panel),
    chooser,
    chooserMarkup: chooser && visit.render('list/chooser', { ...chooser, id: state.id }),
    views: await slotsOf(resource).menu?.(visit, state),
    results,
  })
}

export const listOperation: Operation = {
  name: 'list',
  path: '/',
  interruptible: true,
  available: ({ singleton }) => !singleton,
  refresh: async (visit, query) => renderLayout(visit, await readState(visit, query), true),
  async get(visit) {
    const state = await readState(visit, visit.query)
    if (wantsJson(visit)) return sendListJson(visit, state)
    const status = state.asked.problems.length > 0 ? 400 : 200
    if (visit.fragment) updateAddress(visit, state)
    if (wantsResultsOnly(visit, state)) return sendFragment(visit, 'results', await renderLayout(visit, state), status)

    const isBareUrl = visit.query.size === 0 && !visit.fragment
    const defaultUrl = isBareUrl && (await defaultViewUrl(visit))
    if (defaultUrl) return visit.reply.redirect(defaultUrl, 302)
    return sendScreen(visit, { title: visit.resource.title, content: await renderPage(visit, state), status })
  },
}
