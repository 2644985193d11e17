import { Refusal } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { hasSavedViews } from '../../config/model/bookkeeping.js'
import { deleteView, savedViews, saveView, type SavedView } from '../../data/records/saved-views.js'
import { isStorable } from '../../fields/text.js'
import type { Operation } from '../../web/operation.js'
import { listUrl, type Visit } from '../../web/visit.js'
import { columnParameters } from '../list/columns.js'
import { readState, type ListState } from '../list/state.js'

/** An app with no users at all has one person behind it, whose views outlast their session. */
const isAlone = ({ resource, door }: Visit): boolean => resource.localOnly && !door.context.user
const ownersOf = (visit: Visit): string[] => (isAlone(visit) ? ['local'] : visit.session.owners())

const viewsFor = (visit: Visit): Promise<SavedView[] | undefined> =>
  visit.door.once('saved views', async () =>
    (await visit.door.offers('savedViews')) ? savedViews(visit.door, ownersOf(visit)) : undefined,
  )

const savedUrl = (visit: Visit, { query }: SavedView): string => `${listUrl(visit)}?${query}`

async function home(visit: Visit): Promise<string | undefined> {
  const usual = (await viewsFor(visit))?.find((view) => view.isDefault)
  return usual && savedUrl(visit, usual)
}

async function menu(visit: Visit, state: ListState): Promise<Html | undefined> {
  const { urls, session, render } = visit
  const views = await viewsFor(visit)
  if (!views) return undefined
  return render('saved-views/menu', {
    id: `${state.id}-views`,
    action: urls.to('savedViews'),
    embedded: visit.embed !== undefined,
    token: session.token(),
    returnTo: state.url(),
    maxlength: limits.viewName,
    views: views.map((view) => ({ ...view, url: savedUrl(visit, view) })),
  })
}

export const savedViewsOperation: Operation = {
  name: 'savedViews',
  path: '/-/views',
  base: ['list'],
  available: ({ schema }, options) => hasSavedViews(schema, options.savedViews),
  onList: { home, menu },
  async post(visit) {
    const { door, resource, body, reply, session, returnTo = listUrl(visit), t } = visit
    const owners = ownersOf(visit)
    if (body.has('delete')) {
      await deleteView(door, owners, /^\d{1,9}$/.test(body.get('delete') ?? '') ? Number(body.get('delete')) : 0)
      return reply.redirect(returnTo, 303)
    }
    const name = body.get('name')?.trim() ?? ''
    if (name === '' || name.length > limits.viewName || !isStorable(name))
      throw new Refusal(422, t('views.badName', { count: limits.viewName }))
    const others = (await savedViews(door, owners)).filter((view) => view.own && view.name !== name)
    if (others.length >= limits.savedViews) throw new Refusal(413, t('views.tooMany', { count: limits.savedViews }))
    const state = await readState(visit, new URL(returnTo, 'http://app.invalid').searchParams)
    if (state.asked.problems[0]) throw new Refusal(400, state.asked.problems[0].message)
    const url = state.url({
      ...columnParameters(visit, state),
      selected: undefined,
      [resource.list.pageParameter]: undefined,
    })
    await saveView(door, isAlone(visit) ? 'local' : session.owner(), {
      name,
      query: url.slice(url.indexOf('?') + 1),
      shared: body.has('shared'),
      isDefault: body.has('default'),
    })
    session.flash({ message: t('form.saved', { label: name }) })
    return reply.redirect(url, 303)
  },
}
