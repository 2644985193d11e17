import type { Operation } from '../../web/operation.js'
import { sendFragment, sendScreen } from '../../web/page.js'
import { loadTemplateData } from '../../web/templates.js'
import { trailOf } from '../../web/trail.js'
import { listUrl, modalOf } from '../../web/visit.js'
import { headerLinks } from '../actions/header.js'
import { wantsJson } from '../display/json.js'
import { renderViews, savedUrl, viewsFor } from '../saved-views/operation.js'
import { filterPanel } from './filter-panel.js'
import { sendListJson } from './json.js'
import { renderResults } from './results.js'
import { readState } from './state.js'

export const listOperation: Operation = {
  name: 'list',
  path: '/',
  async get(visit) {
    const { resource, door, request, base, session } = visit
    const { list, title, name } = resource
    const state = await readState(visit, visit.query)
    if (wantsJson(visit)) return sendListJson(visit, state)
    await loadTemplateData(door)
    const status = state.asked.problems.length > 0 ? 400 : 200
    if (visit.fragment && request.headers['crud-part'] !== 'screen')
      return sendFragment(visit, 'results', await renderResults(visit, state), status)

    const views = await viewsFor(visit)
    const usual = visit.query.size === 0 && !visit.fragment && views?.find((view) => view.isDefault)
    if (usual) return visit.reply.redirect(savedUrl(visit, usual), 302)
    const [results, panel] = await Promise.all([renderResults(visit, state), filterPanel(visit, state)])
    const chooser = list.chooser &&
      state.offered.length > 1 && {
        action: `${base}/-/columns`,
        token: session.token(),
        returnTo: state.url(),
        columns: state.offered.map((column) => ({
          name: column.name,
          label: column.label,
          shown: state.columns.includes(column),
        })),
      }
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
      chooser,
      views: views && renderViews(visit, state, views),
      results,
    })
    return sendScreen(visit, { title, content, status })
  },
}
