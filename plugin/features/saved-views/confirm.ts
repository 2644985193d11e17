import type { FastifyReply } from 'fastify'
import type { SavedView } from '../../data/records/saved-views.js'
import { sendScreen } from '../../web/page.js'
import type { Post, Visit } from '../../web/visit.js'
import type { ListState } from '../list/state.js'

interface Question {
  title: string
  warnings: string[]
  /** The button that agrees, and what the form posts. */
  button: string
  input: { name: string; value: string }
  /** The checkboxes of a view that is saved. */
  marks?: Pick<SavedView, 'isDefault' | 'shared'>
}

/** The question stands in the list's place and has its id, so that an embedded list comes back whole. */
function ask(visit: Visit, state: ListState, question: Question): Promise<FastifyReply> {
  const content = visit.render('saved-views/confirm', {
    ...question,
    id: state.id,
    action: visit.urls.to('savedViews'),
    embedded: visit.embed !== undefined,
    token: visit.session.token(),
    returnTo: state.url(),
  })
  return sendScreen(visit, { title: question.title, content })
}

export function confirmDelete(visit: Visit, state: ListState, view: SavedView): Promise<FastifyReply> {
  const { t } = visit
  const warnings = [t('views.deleteWarning')]
  if (view.shared) warnings.push(t('views.sharedWarning'))
  return ask(visit, state, {
    title: t('delete.title', { label: view.name }),
    warnings,
    button: t('action.delete'),
    input: { name: 'delete', value: String(view.id) },
  })
}

/** The new view is offered as default or shared where the old one was. */
export function confirmReplace(visit: Post, state: ListState, old: SavedView, name: string): Promise<FastifyReply> {
  const { body, t } = visit
  return ask(visit, state, {
    title: t('views.replaceTitle', { name: old.name }),
    warnings: [t('views.replaceWarning')],
    button: t('views.replace'),
    input: { name: 'name', value: name },
    marks: { isDefault: old.isDefault || body.has('default'), shared: old.shared || body.has('shared') },
  })
}
