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

// The first match counts, since a user agent also names those that it descends from.
const browsers = {
  Edge: /Edg(e|A|iOS)?\//,
  Opera: /OPR\//,
  Firefox: /Firefox|FxiOS/,
  Chrome: /Chrome|CriOS/,
  Safari: /Safari/,
}
const systems = {
  iOS: /iPhone|iPad/,
  Android: /Android/,
  Windows: /Windows/,
  macOS: /Macintosh/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
}

/** Such as "Firefox (Linux)". An unknown program goes by the first word of its user agent. */
function browserName(userAgent: string): string {
  const firstOf = (patterns: Record<string, RegExp>) =>
    Object.entries(patterns).find(([, pattern]) => pattern.test(userAgent))?.[0]
  const browser = firstOf(browsers) ?? userAgent.replace(/[\s/].*/, '').slice(0, 12)
  const system = firstOf(systems)
  return system ? `${browser} (${system})` : browser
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
        html`<span class="crud-address">${session.ipAddress}</span>`,
        html`<span class="crud-browser" title="${session.userAgent}">${browserName(session.userAgent ?? '')}</span>`,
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
