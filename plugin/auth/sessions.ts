// The browsers in which a member is signed in. A session's token is a secret, so the page names it by its id.

import { listOf } from '../base/collections.js'
import { html } from '../base/html.js'
import type { Visit } from '../web/visit.js'
import { authSessionOf } from './members.js'
import { type AccountSection, done, postButton } from './screens.js'
import { screenUrl, type Team } from './team.js'

/** The member's sessions but for that of this request, the newest first. */
export async function otherSessions(team: Team, { request }: Visit) {
  const current = await authSessionOf(team, request)
  if (!current) return []
  const all = await team.context.internalAdapter.listSessions(current.user.id)
  return all
    .filter(({ token, expiresAt }) => token !== current.session.token && new Date(expiresAt) > new Date())
    .sort((a, b) => +new Date(b.createdAt) - +new Date(a.createdAt))
}

export const sessionsSection: AccountSection = {
  name: 'sessions',
  async render(team, visit) {
    const { t, door, request } = visit
    const current = (await authSessionOf(team, request))?.session
    function endButton(id: string) {
      const action = `${screenUrl(visit, 'account')}?end=${encodeURIComponent(id)}`
      return postButton(visit, { action, name: 'section', value: 'sessions', label: t('auth.signOut') })
    }
    const rows = [...listOf(current), ...(await otherSessions(team, visit))].map((session) => ({
      key: session.id,
      cells: [
        door.language.timestamp(new Date(session.createdAt)),
        session.ipAddress,
        html`<span class="crud-browser">${session.userAgent}</span>`,
        session === current ? t('account.thisSession') : endButton(session.id),
      ],
    }))
    const headings = [t('account.since'), t('account.address'), t('account.browser'), t('auth.signOut')]
    return [visit.render('auth/table', { heading: t('account.sessions'), headings, rows })]
  },
  async post(team, visit) {
    const session = (await otherSessions(team, visit)).find(({ id }) => String(id) === visit.query.get('end'))
    if (session) await team.context.internalAdapter.deleteSession(session.token)
    return done(visit, visit.t('account.sessionEnded'), screenUrl(visit, 'account'))
  },
}
