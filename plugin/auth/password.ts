// Changing one's own password, and proving it before a change that matters as much.

import { Invalid } from '../base/errors.js'
import type { Visit } from '../web/visit.js'
import { passwordHashOf } from './accounts.js'
import { passCookies, unlessRefused } from './answers.js'
import { attempt } from './attempts.js'
import { noteCredentials } from './events.js'
import { headersOf } from './members.js'
import { type AccountSection, done, type Input, newPasswordInput, readNewPassword, renderForm } from './screens.js'
import { endWaitingSignIns } from './second-step.js'
import { type Account, memberOf, screenUrl, type Team } from './team.js'

export const currentPasswordInput = ({ t }: Visit): Input => ({
  name: 'current',
  label: t('account.currentPassword'),
  type: 'password',
  autocomplete: 'current-password',
})

/** Runs a call in which Better Auth checks the current password. A wrong one counts like one at sign-in. */
export async function withCurrentPassword<T>(
  team: Team,
  visit: Visit,
  { email }: Account,
  call: () => Promise<{ headers: Headers; response: T }>,
): Promise<T> {
  const answer = await attempt(team, visit, email, () => unlessRefused(call()))
  if (!answer) throw new Invalid({ current: visit.t('account.wrongPassword') })
  passCookies(visit, answer.headers)
  return answer.response
}

export const passwordSection: AccountSection = {
  name: 'password',
  async render(team, visit, problem) {
    if (!(await passwordHashOf(team, memberOf(visit)))) return []
    const { t } = visit
    const form = {
      title: t('auth.password'),
      heading: t('auth.password'),
      intro: t('account.passwordHelp'),
      inputs: [currentPasswordInput(visit), newPasswordInput(team, visit)],
      hidden: { section: 'password' },
      submit: t('account.changePassword'),
    }
    return [renderForm(visit, form, problem)]
  },
  async post(team, visit) {
    const member = memberOf(visit)
    const body = {
      currentPassword: visit.body.get('current') ?? '',
      newPassword: readNewPassword(team, visit),
      revokeOtherSessions: true,
    }
    const call = { body, headers: headersOf(visit.request), returnHeaders: true } as const
    await withCurrentPassword(team, visit, member, () => team.auth.api.changePassword(call))
    await endWaitingSignIns(team, member.id)
    await noteCredentials(team, visit, member, 'passwordChanged')
    return done(visit, visit.t('account.passwordChanged'), screenUrl(visit, 'account'))
  },
}
