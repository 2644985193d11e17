// The small forms that these screens are made of. They are plain HTML, and use no script.

import { randomUUID } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import { unique, own } from '../base/collections.js'
import { Invalid, Refusal } from '../base/errors.js'
import { Html, type Attributes } from '../base/html.js'
import type { Control } from '../fields/control.js'
import { statusOf } from '../ui/inputs/form-display.js'
import type { Operation } from '../web/operation.js'
import { sendScreen } from '../web/page.js'
import type { Crumb } from '../web/trail.js'
import { withBasePath } from '../web/urls.js'
import { currentUrl, type Post, type Visit } from '../web/visit.js'
import { holds } from './members.js'
import type { Team } from './team.js'

export interface Input {
  name: string
  label: string
  type?: 'text' | 'email' | 'password'
  autocomplete: string
  help?: string
  /** What it holds at first. After a post it holds what was typed, unless that is a password. */
  value?: string
  attributes?: Attributes
}

export interface AuthForm {
  title: string
  /** What stands between the heading and the inputs, and what follows the form. */
  intro?: Html | string
  after?: Html
  inputs: readonly Input[]
  /** Markup that follows the inputs, within the form. */
  extra?: Html
  /** The heading of a form that is one of several on its page. */
  heading?: string
  hidden?: Record<string, string | undefined>
  submit?: string
  /** Default: the URL of this request. */
  action?: string
}

export type Problem = Invalid | Refusal | undefined

function controlOf({ body }: Visit, input: Input, errors: Readonly<Record<string, string>>): Control {
  const { name, label, help, type = 'text', autocomplete } = input
  const id = `crud-auth-${name}`
  const error = own(errors, name)
  const describedBy = [error && `${id}-error`, help && `${id}-help`].filter(Boolean).join(' ') || undefined
  const state = { 'aria-invalid': error && 'true', 'aria-describedby': describedBy }
  const value = type === 'password' ? '' : (body?.get(name) ?? input.value ?? '')
  const attributes = { type, autocomplete, required: true, ...state, ...input.attributes }
  return { id, name, label, help, error, value, widget: 'text', attributes }
}

function errorsOf(problem: Problem): Readonly<Record<string, string>> {
  if (problem instanceof Invalid) return problem.errors
  return problem ? { '': problem.message } : {}
}

export function renderForm(visit: Visit, form: AuthForm, problem?: Problem): Html {
  const errors = errorsOf(problem)
  const hidden = Object.entries({ _csrf: visit.session.token(), _once: randomUUID(), ...form.hidden })
  // Once a session has ended, what was posted is shown to send again, but for its secrets.
  for (const { name, type } of form.inputs) if (type === 'password') hidden.push(['_secret', name])
  return visit.render('auth/form', {
    ...form,
    action: form.action ?? currentUrl(visit),
    error: own(errors, ''),
    controls: form.inputs.map((input) => controlOf(visit, input, errors)),
    hidden: hidden.filter(([, value]) => value !== undefined).map(([name, value]) => ({ name, value })),
  })
}

/** Sends a form alone on its page, for someone who is not signed in. */
export function sendEntrance(team: Team, visit: Visit, form: AuthForm, problem?: Problem): Promise<FastifyReply> {
  const logo = visit.app.sites.get(visit.resource)?.brand?.logo
  const content = visit.render('auth/entrance', {
    site: team.title ?? visit.t('site.title'),
    logo: logo && withBasePath(visit.basePath, logo),
    title: form.title,
    form: renderForm(visit, form, problem),
    after: form.after,
  })
  // A link's token must not reach another site.
  visit.reply.header('referrer-policy', 'same-origin')
  return sendScreen(visit, { title: form.title, content, status: statusOf(problem), standalone: true, plain: true })
}

/** An operation that anyone may open. */
export const forAnyone = { usesRows: false, admits: async () => true } satisfies Partial<Operation>

/** An operation for members, or for those with a permission. */
export const forMembers = (permission?: string) =>
  ({
    usesRows: false,
    async admits({ door: { context } }: Visit) {
      return permission === undefined ? context.user !== undefined : holds(context.user, permission)
    },
  }) satisfies Partial<Operation>

export const emailInput = ({ t }: Visit): Input => ({
  name: 'email',
  label: t('auth.email'),
  type: 'email',
  autocomplete: 'username',
})

export function newPasswordInput({ context }: Team, { t }: Visit): Input {
  const { minPasswordLength: count, maxPasswordLength } = context.password.config
  return {
    name: 'password',
    label: t('auth.newPassword'),
    type: 'password',
    autocomplete: 'new-password',
    help: t('auth.passwordLength', { count }),
    attributes: { minlength: count, maxlength: maxPasswordLength },
  }
}

/** The posted new password. Throws `Invalid` where its length is not allowed. */
export function readNewPassword({ context }: Team, { body, t }: Post): string {
  const { minPasswordLength, maxPasswordLength } = context.password.config
  const password = body.get('password') ?? ''
  if (password.length < minPasswordLength)
    throw new Invalid({ password: t('auth.passwordLength', { count: minPasswordLength }) })
  if (password.length > maxPasswordLength)
    throw new Invalid({ password: t('auth.passwordTooLong', { count: maxPasswordLength }) })
  return password
}

/** Sends one of the team's screens within the site's navigation. */
export function sendTeamScreen(
  visit: Visit,
  screen: { title: string; parts: Html[]; trail?: Crumb[] },
  problem?: Problem,
): Promise<FastifyReply> {
  const content = visit.render('auth/page', screen)
  return sendScreen(visit, { title: screen.title, content, status: statusOf(problem), plain: true })
}

/** Ends a post that has done its work. */
export function done({ session, reply }: Visit, message: string, url: string): FastifyReply {
  session.flash({ message })
  return reply.redirect(url, 303)
}

/** A button that posts one value at once. */
export function postButton(visit: Visit, button: { action: string; name: string; value: string; label: string }): Html {
  return visit.render('auth/button', { ...button, token: visit.session.token(), once: randomUUID() })
}

/**
 * A set of checkboxes as it should be now: only the boxes that the user changed count, so that a colleague's change in
 * the meantime stays. The form tells in `_was` which were ticked at first.
 */
export function withChanges(
  { body }: Post,
  name: string,
  stored: readonly string[],
  mayChange: (value: string) => boolean,
): string[] {
  const ticked = body.all(name)
  const before = body.has('_was') ? (body.get('_was') ?? '').split(',') : stored
  const removed = before.filter((value) => !ticked.includes(value) && mayChange(value))
  const added = ticked.filter((value) => !before.includes(value))
  return unique([...stored.filter((value) => !removed.includes(value)), ...added])
}

/** A part of a member's own page. */
export interface AccountSection {
  /** Its forms post this as `section`. */
  name: string
  /** Only the section that was posted gets the problem, and a visit with what was typed. */
  render(team: Team, visit: Visit, problem?: Problem): Promise<Html[]>
  /** Gives a reply, or what the page is to show this once, such as a new secret. */
  post?(team: Team, visit: Post): Promise<FastifyReply | { shownOnce: Html }>
}
