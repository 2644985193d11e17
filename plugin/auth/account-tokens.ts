// The section of the account page where a member makes and revokes personal tokens.

import { Invalid } from '../base/errors.js'
import type { Html } from '../base/html.js'
import { isStorable } from '../fields/text.js'
import type { Post, Visit } from '../web/visit.js'
import { unlessRefused } from './answers.js'
import { noteCredentials } from './events.js'
import { makeOnce } from './once.js'
import { type AccountSection, done, renderForm, type Input, type Problem } from './screens.js'
import { memberOf, screenUrl, type Team } from './team.js'
import { issueToken, revokeToken, tokensOf, type Token } from './tokens.js'

const section = 'tokens'

/** These are the plugin's own limits, unless an app has changed them. */
const longestName = 32
const mostDays = 365

function rowOf(visit: Visit, { id, name, isReadOnly, expiresAt }: Token) {
  const { t } = visit
  const revoke = visit.render('auth/button', {
    action: screenUrl(visit, 'account'),
    token: visit.session.token(),
    section,
    name: 'revoke',
    value: id,
    label: t('people.revoke'),
  })
  const lastDay =
    expiresAt && new Date(expiresAt).toLocaleDateString(visit.door.language.locale, { dateStyle: 'medium' })
  return { key: id, cells: [name, t(isReadOnly ? 'tokens.readOnly' : 'tokens.readWrite'), lastDay, revoke] }
}

async function tokensTable(team: Team, visit: Visit): Promise<Html[]> {
  const { t } = visit
  const rows = (await tokensOf(team, visit.request)).map((token) => rowOf(visit, token))
  if (rows.length === 0) return []
  const headings = [t('auth.name'), t('tokens.access'), t('tokens.expires'), t('people.revoke')]
  return [visit.render('auth/table', { heading: t('tokens.title'), headings, rows })]
}

function newTokenForm(visit: Visit, problem: Problem): Html {
  const { t, body } = visit
  const inputs: Input[] = [
    { name: 'tokenName', label: t('auth.name'), autocomplete: 'off', attributes: { maxlength: longestName } },
    {
      name: 'days',
      label: t('tokens.days'),
      autocomplete: 'off',
      value: '90',
      attributes: { type: 'number', min: 1, max: mostDays },
    },
  ]
  const heading = t('tokens.new')
  const extra = visit.render('auth/read-only', { checked: body?.has('readOnly') })
  const form = { title: heading, heading, intro: t('tokens.intro'), inputs, extra, hidden: { section } }
  return renderForm(visit, { ...form, submit: t('tokens.create') }, problem)
}

function readNewToken({ body, t }: Post) {
  const name = body.get('tokenName')?.trim() ?? ''
  const days = Number(body.get('days'))
  if (name === '' || name.length > longestName || !isStorable(name))
    throw new Invalid({ tokenName: t('tokens.badName', { count: longestName }) })
  if (!Number.isInteger(days) || days < 1 || days > mostDays)
    throw new Invalid({ days: t('tokens.badDays', { count: mostDays }) })
  return { name, days, isReadOnly: body.has('readOnly') }
}

async function makeToken(team: Team, visit: Post): Promise<string> {
  const owner = memberOf(visit)
  const token = readNewToken(visit)
  const value = await unlessRefused(issueToken(team, owner, token))
  if (!value) throw new Invalid(visit.t('tokens.refused'))
  await noteCredentials(team, visit, owner, 'tokenMade', token.name)
  return value
}

export const tokensSection: AccountSection = {
  name: section,
  async render(team, visit, problem) {
    if (!team.hasTokens) return []
    return [...(await tokensTable(team, visit)), newTokenForm(visit, problem)]
  },
  async post(team, visit) {
    const { body, t } = visit
    if (!team.hasTokens) throw new Invalid(t('account.unknownForm'))
    const revoked = body.get('revoke')
    if (revoked) {
      const token = await revokeToken(team, visit.request, revoked)
      if (token) await noteCredentials(team, visit, memberOf(visit), 'tokenRevoked', token.name)
      return done(visit, t('tokens.revoked'), screenUrl(visit, 'account'))
    }
    const value = await makeOnce(visit, () => makeToken(team, visit))
    if (!value) return done(visit, t('tokens.madeAlready'), screenUrl(visit, 'account'))
    return { shownOnce: visit.render('auth/link', { label: t('tokens.copy'), value }) }
  },
}
