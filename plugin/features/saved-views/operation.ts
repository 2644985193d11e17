// Saved views: a list's query string under a name, which a user may share or make their default.

import type { FastifyReply } from 'fastify'
import { Refusal } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { hasSavedViews } from '../../config/model/bookkeeping.js'
import { deleteView, idOfViewNamed, savedViews, saveView, type SavedView } from '../../data/records/saved-views.js'
import { isStorable } from '../../fields/text.js'
import type { Operation } from '../../web/operation.js'
import { listUrl, nextUrl, type Post, type Visit } from '../../web/visit.js'
import { columnParameters } from '../list/columns.js'
import { readState, type ListState } from '../list/state.js'
import { confirmDelete, confirmReplace } from './confirm.js'

/** An app with no users at all has one person behind it, whose views outlast their session. */
const isAlone = ({ resource, door }: Visit): boolean => resource.localOnly && !door.context.user
const ownersOf = (visit: Visit): string[] => (isAlone(visit) ? ['local'] : visit.session.owners())

const viewsFor = (visit: Visit): Promise<SavedView[] | undefined> =>
  visit.door.once('saved views', async () => {
    if (!(await visit.door.offers('savedViews'))) return undefined
    return savedViews(visit.door, ownersOf(visit))
  })

const savedUrl = (visit: Visit, { query }: SavedView): string => `${listUrl(visit)}?${query}`

async function defaultView(visit: Visit): Promise<string | undefined> {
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

const listState = (visit: Visit): Promise<ListState> =>
  readState(visit, new URL(nextUrl(visit), 'http://app.invalid').searchParams)

async function remove(visit: Post): Promise<FastifyReply> {
  const { door, body, reply, session, t } = visit
  const owners = ownersOf(visit)
  const given = body.get('delete') ?? ''
  const id = /^\d{1,9}$/.test(given) ? Number(given) : 0
  const view = (await savedViews(door, owners)).find((each) => each.own && each.id === id)
  if (body.has('_ask')) {
    if (view) return confirmDelete(visit, await listState(visit), view)
  } else {
    await deleteView(door, owners, id)
    if (view) session.flash({ message: t('delete.done', { label: view.name }) })
  }
  return reply.redirect(nextUrl(visit), 303)
}

async function save(visit: Post): Promise<FastifyReply> {
  const { door, resource, body, reply, session, t } = visit
  const name = body.get('name')?.trim() ?? ''
  if (name === '' || name.length > limits.viewName || !isStorable(name))
    throw new Refusal(422, t('views.badName', { count: limits.viewName }))
  const owner = isAlone(visit) ? 'local' : session.owner()
  const own = (await savedViews(door, ownersOf(visit))).filter((view) => view.own)
  const replacedId = await idOfViewNamed(door, owner, name)
  const replaced = own.find(({ id }) => id === replacedId)
  if (!replaced && own.length >= limits.savedViews)
    throw new Refusal(413, t('views.tooMany', { count: limits.savedViews }))
  const state = await listState(visit)
  if (state.asked.problems[0]) throw new Refusal(400, state.asked.problems[0].message)
  if (replaced && body.has('_ask')) return confirmReplace(visit, state, replaced, name)

  const url = state.url({
    ...columnParameters(visit, state),
    selected: undefined,
    [resource.list.pageParameter]: undefined,
  })
  await saveView(door, owner, {
    name,
    query: url.slice(url.indexOf('?') + 1),
    shared: body.has('shared'),
    isDefault: body.has('default'),
  })
  session.flash({ message: t('form.saved', { label: name }) })
  return reply.redirect(url, 303)
}

/** With `_ask`, which the menu sends, a post that would delete or replace a view is answered with a question. */
export const savedViewsOperation: Operation = {
  name: 'savedViews',
  path: '/-/views',
  base: ['list'],
  available: ({ schema }, options) => hasSavedViews(schema, options.savedViews),
  onList: { menu },
  defaultView,
  post: (visit) => (visit.body.has('delete') ? remove(visit) : save(visit)),
}
