// The screen on which a member sets up a second factor, makes new backup codes, or turns it off.

import type { FastifyReply } from 'fastify'
import { Invalid, misconfigured } from '../base/errors.js'
import { type Html, html, raw } from '../base/html.js'
import type { Operation } from '../web/operation.js'
import { currentUrl, type Post, type Visit } from '../web/visit.js'
import { passwordHashOf } from './accounts.js'
import { passCookies, unlessRefused } from './answers.js'
import { attempt } from './attempts.js'
import { noteCredentials } from './events.js'
import { asMember, authSessionOf, headersOf, lacksSecondFactor } from './members.js'
import { makeOnce } from './once.js'
import { optionAt } from './options.js'
import { currentPasswordInput, withCurrentPassword } from './password.js'
import { type AccountSection, done, type Problem, renderForm, sendEntrance } from './screens.js'
import { codeInput, readCode } from './second-step.js'
import { otherSessions } from './sessions.js'
import { destination } from './sign-in.js'
import { type Account, memberOf, screenUrl, type Team } from './team.js'

const hasPlugin = ({ context }: Team): boolean =>
  Boolean(context.options.plugins?.some(({ id }) => id === 'two-factor'))

const isRequired = ({ options }: Team): boolean => options.secondFactor === 'required'

/** A member who still lacks a required second factor is no `user` of the site, so this screen reads the session. */
async function accountOf(team: Team, { request }: Visit): Promise<Account> {
  return (await authSessionOf(team, request))?.user as Account
}

type Task = 'setUp' | 'newCodes' | 'turnOff'

function taskOf(team: Team, { query }: Visit, account: Account): Task {
  if (!account.twoFactorEnabled) return 'setUp'
  return query.has('off') && !isRequired(team) ? 'turnOff' : 'newCodes'
}

function wayOut(team: Team, visit: Visit, account: Account): Html {
  const { t } = visit
  if (lacksSecondFactor(team, account)) return html`<a href="${screenUrl(visit, 'sign-out')}">${t('auth.signOut')}</a>`
  return html`<a href="${screenUrl(visit, 'account')}">${t('action.cancel')}</a>`
}

async function askForPassword(team: Team, visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t } = visit
  const account = await accountOf(team, visit)
  const task = taskOf(team, visit, account)
  const hasPassword = await passwordHashOf(team, account)
  const form = {
    title: t('factor.title'),
    intro: t(lacksSecondFactor(team, account) ? 'factor.required' : `factor.${task}Help`),
    inputs: hasPassword ? [currentPasswordInput(visit)] : [],
    hidden: { task },
    submit: t(`factor.${task}`),
    after: wayOut(team, visit, account),
  }
  return sendEntrance(team, visit, form, problem)
}

async function renderKey(visit: Visit, uri: string): Promise<Html> {
  const { renderSVG } = await import('uqr')
  const picture = raw(renderSVG(uri, { border: 4 }))
  return visit.render('auth/key', { picture, secret: new URL(uri).searchParams.get('secret') })
}

function askForFirstCode(team: Team, visit: Visit, intro: Html, problem?: Problem): Promise<FastifyReply> {
  const { t } = visit
  const form = { title: t('factor.title'), intro, inputs: [codeInput(visit)], submit: t('factor.turnOn') }
  return sendEntrance(team, { ...visit, body: undefined }, form, problem)
}

function showBackupCodes(team: Team, visit: Visit, codes: readonly string[], next: string): Promise<FastifyReply> {
  const { t } = visit
  const intro = visit.render('auth/backup-codes', { codes })
  const after = html`<a class="crud-button crud-primary" href="${next}">${t('factor.continue')}</a>`
  return sendEntrance(team, visit, { title: t('factor.backupCodes'), intro, inputs: [], after })
}

/** The second factor counts only once a code has shown that the app has the key. */
async function turnOn(team: Team, visit: Post, account: Account): Promise<FastifyReply> {
  const { api } = team.auth
  const others = await otherSessions(team, visit)
  const call = { body: { code: readCode(visit) }, headers: headersOf(visit.request), returnHeaders: true } as const
  const answer = await attempt(team, visit, `code ${account.id}`, () => unlessRefused(api.verifyTOTP(call)))
  if (!answer) throw new Invalid({ code: visit.t('factor.wrong') })
  passCookies(visit, answer.headers)
  // A password alone opened these.
  for (const { token } of others) await team.context.internalAdapter.deleteSession(token)
  await noteCredentials(team, visit, account, 'factorOn')
  const { backupCodes } = await api.viewBackupCodes({ body: { userId: account.id } })
  return showBackupCodes(team, visit, backupCodes, destination(visit))
}

const passwordCall = ({ body, request }: Post) =>
  ({ body: { password: body.get('current') ?? '' }, headers: headersOf(request), returnHeaders: true }) as const

const startAgainLink = (visit: Visit): Html => html`<a href="${currentUrl(visit)}">${visit.t('factor.startAgain')}</a>`

const codesMadeAlready = (visit: Visit): FastifyReply =>
  done(visit, visit.t('factor.codesMadeAlready'), screenUrl(visit, 'account'))

async function makeKey(team: Team, visit: Post, account: Account): Promise<FastifyReply> {
  const enable = () => team.auth.api.enableTwoFactor(passwordCall(visit))
  const key = await makeOnce(visit, () => withCurrentPassword(team, visit, account, enable))
  if (!key) return askForFirstCode(team, visit, html`${visit.t('factor.keyMadeAlready')} ${startAgainLink(visit)}`)
  return askForFirstCode(team, visit, await renderKey(visit, (key as { totpURI: string }).totpURI))
}

async function makeBackupCodes(team: Team, visit: Post, account: Account): Promise<FastifyReply> {
  const generate = () => team.auth.api.generateBackupCodes(passwordCall(visit))
  const made = await makeOnce(visit, () => withCurrentPassword(team, visit, account, generate))
  if (!made) return codesMadeAlready(visit)
  await noteCredentials(team, visit, account, 'newCodes')
  return showBackupCodes(team, visit, made.backupCodes, screenUrl(visit, 'account'))
}

async function turnOff(team: Team, visit: Post, account: Account): Promise<FastifyReply> {
  await withCurrentPassword(team, visit, account, () => team.auth.api.disableTwoFactor(passwordCall(visit)))
  await noteCredentials(team, visit, account, 'factorOff')
  return done(visit, visit.t('factor.isOff'), screenUrl(visit, 'account'))
}

async function changeSecondFactor(team: Team, visit: Post): Promise<FastifyReply> {
  const account = await accountOf(team, visit)
  const task = taskOf(team, visit, account)
  if (visit.body.has('code')) return task === 'setUp' ? turnOn(team, visit, account) : codesMadeAlready(visit)
  // A form that is sent again, or from an older tab, must not do another task than the one that it showed.
  if (visit.body.get('task') !== task) return visit.reply.redirect(screenUrl(visit, 'account'), 303)
  if (task === 'setUp') return makeKey(team, visit, account)
  if (task === 'newCodes') return makeBackupCodes(team, visit, account)
  return turnOff(team, visit, account)
}

function showAgain(team: Team, visit: Post, problem: Problem): Promise<FastifyReply> {
  if (!visit.body.has('code')) return askForPassword(team, visit, problem)
  return askForFirstCode(team, visit, startAgainLink(visit), problem)
}

export function secondFactorOperations(team: Team): Operation[] {
  if (isRequired(team) && !hasPlugin(team))
    throw misconfigured(optionAt('secondFactor'), 'it needs the twoFactor plugin. Add twoFactor() to Better Auth.')
  if (!hasPlugin(team)) return []
  const operation: Operation = {
    name: 'auth.secondFactor',
    path: '/-/second-factor',
    usesRows: false,
    async admits({ request }) {
      const session = await authSessionOf(team, request)
      return Boolean(session && (await asMember(team, session.user)))
    },
    get: (visit) => askForPassword(team, visit),
    post: (visit) => changeSecondFactor(team, visit),
    reshow: (visit, problem) => showAgain(team, visit, problem),
  }
  return [operation]
}

export const secondFactorSection: AccountSection = {
  name: 'secondFactor',
  async render(team, visit) {
    if (!hasPlugin(team)) return []
    const { t } = visit
    const isOn = memberOf(visit).twoFactorEnabled
    const link = (task: Task, query = '') =>
      html`<a class="crud-button" href="${screenUrl(visit, 'second-factor')}${query}">${t(`factor.${task}`)}</a>`
    const links = [link(isOn ? 'newCodes' : 'setUp', `?next=${encodeURIComponent(screenUrl(visit, 'account'))}`)]
    if (isOn && !isRequired(team)) links.push(link('turnOff', '?off=true'))
    const title = t('factor.title')
    const intro = t(isOn ? 'factor.isOn' : 'factor.isOff')
    const extra = html`<div class="crud-ticks">${links}</div>`
    return [renderForm(visit, { title, heading: title, intro, inputs: [], extra })]
  },
}
