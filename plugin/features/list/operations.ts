import { headerLinks } from '../../ui/links/header.js'
import { wantsJson } from '../../ui/values/json.js'
import { targetId } from '../../web/htmx.js'
import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { listUrl, modalOf } from '../../web/visit.js'
import { updateAddress } from './address.js'
import { chooserModel } from './chooser.js'
import { filterPanel } from './filter-panel.js'
import { sendListJson } from './json.js'
import { slotsOf } from './slots.js'
import { readState } from './state.js'
import { renderResults } from './table.js'

export const listOperation: Operation = {
  name: 'list',
  path: '/',
  interruptible: true,
  available: ({ singleton }) => !singleton,
  refresh: async (visit, query) => renderResults(visit, await readState(visit, query), true),
  async get(visit) {
    const { resource, door, request } = visit
    const { list, title, name } = resource
    const state = await readState(visit, visit.query)
    if (wantsJson(visit)) return sendListJson(visit, state)
    const status = state.asked.problems.length > 0 ? 400 : 200
    if (visit.fragment) updateAddress(visit, state)
    if (visit.fragment && request.headers['crud-part'] !== 'screen' && targetId(request) !== state.id)
      return sendFragment(visit, 'results', await renderResults(visit, state), status)

    const slots = slotsOf(resource)
    const home = visit.query.size === 0 && !visit.fragment && (await slots.home?.(visit))
    if (home) return visit.reply.redirect(home, 302)
    const [results, panel] = await Promise.all([renderResults(visit, state), filterPanel(visit, state)])
    const chooser = chooserModel(visit, state)
    const content = visit.render('list/page', {
      id: state.id,
      modal: modalOf(visit),
      title,
      name,
      instructions: await resource.instructions(door.context),
      action: listUrl(visit),
      trail: await trailOf(visit, true),
      links: await headerLinks(visit, 'list', state.query.size > 0 ? state.url() : undefined),
      search: list.search && { value: visit.query.get('q') ?? '' },
      panel,
      editors: panel && visit.render('list/filters', panel),
      chooser,
      chooserMarkup: chooser && visit.render('list/chooser', { ...chooser, id: state.id }),
      views: await slots.menu?.(visit, state),
      results,
    })
    return sendScreen(visit, { title, content, status })
  },
}
