// A member's own page. It is a list of sections, each of which has its own forms.

import type { FastifyReply } from 'fastify'
import { Refusal } from '../base/errors.js'
import type { Html } from '../base/html.js'
import type { Operation } from '../web/operation.js'
import type { Post, Visit } from '../web/visit.js'
import { type AccountSection, renderForm, done, forMembers, type Problem, sendTeamScreen } from './screens.js'
import type { Team } from './team.js'
import { tokensSection } from './account-tokens.js'
import { nameInput, readName } from './invitation.js'
import { passwordSection } from './password.js'
import { secondFactorSection } from './second-factor.js'
import { sessionsSection } from './sessions.js'
import { memberOf, screenUrl } from './team.js'

const nameSection: AccountSection = {
  name: 'name',
  async render(_, visit, problem) {
    const { t } = visit
    const { name, email } = memberOf(visit)
    const inputs = [{ ...nameInput(visit), value: name }]
    const form = { title: email, heading: email, inputs, hidden: { section: 'name' }, submit: t('action.save') }
    return [renderForm(visit, form, problem)]
  },
  async post({ context }, visit) {
    const name = readName(visit)
    await context.internalAdapter.updateUser(memberOf(visit).id, { name })
    return done(visit, visit.t('form.saved', { label: name }), screenUrl(visit, 'account'))
  },
}

const sections: AccountSection[] = [nameSection, passwordSection, secondFactorSection, sessionsSection, tokensSection]

async function showAccount(team: Team, visit: Visit, problem?: Problem, shownOnce?: Html): Promise<FastifyReply> {
  const parts = shownOnce ? [shownOnce] : []
  for (const section of sections) {
    const wasRefused = problem && section.name === visit.body?.get('section')
    if (wasRefused) parts.push(...(await section.render(team, visit, problem)))
    else parts.push(...(await section.render(team, { ...visit, body: undefined })))
  }
  return sendTeamScreen(visit, { title: visit.t('account.title'), parts }, problem)
}

async function changeAccount(team: Team, visit: Post): Promise<FastifyReply> {
  const section = sections.find(({ name }) => name === visit.body.get('section'))
  if (!section?.post) throw new Refusal(400, visit.t('account.unknownForm'))
  const answer = await section.post(team, visit)
  if (answer && 'shownOnce' in answer) return showAccount(team, visit, undefined, answer.shownOnce)
  return visit.reply
}

export const accountOperation = (team: Team): Operation => ({
  ...forMembers(),
  name: 'auth.account',
  path: '/-/account',
  get: (visit) => showAccount(team, visit),
  post: (visit) => changeAccount(team, visit),
  reshow: (visit, problem) => showAccount(team, visit, problem),
})
