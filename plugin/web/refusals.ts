import type { FastifyReply } from 'fastify'
import type { Refusal } from '../base/errors.js'
import type { MessageId } from '../language/language.js'
import { askingPage } from './htmx.js'
import { sendAside, sendScreen } from './page.js'
import { withBasePath, withinApp } from './urls.js'
import { currentUrl, isPost, nextUrl, type Post, type Visit } from './visit.js'

/** The page that a fragment was asked from, or else the URL of this request. */
function pageUrl(visit: Visit): string {
  const page = visit.fragment && askingPage(visit.request)
  if (!page) return currentUrl(visit)
  return withinApp(page.pathname + page.search) ?? currentUrl(visit)
}

async function loginUrl(visit: Visit): Promise<string | undefined> {
  const { loginUrl: given } = visit.resource
  if (given === undefined || visit.door.context.user) return undefined
  const next = pageUrl(visit)
  if (typeof given !== 'string') return given({ ...visit.door.context, next })
  return `${withBasePath(visit.basePath, given)}${given.includes('?') ? '&' : '?'}next=${encodeURIComponent(next)}`
}

/** What was typed into a form that cannot be shown again, so that it can be sent again. Secrets are left out. */
function unsent(visit: Post) {
  const { body, resource, session } = visit
  const typed = body
    .entries()
    .filter(([name]) => name !== '_csrf' && !body.all('_secret').includes(name) && !resource.fields.get(name)?.secret)
  const inputs = typed.flatMap(([name, values]) =>
    values.map((value) => ({ name, value, shown: !name.startsWith('_') && value !== '' })),
  )
  return inputs.some((input) => input.shown) ? { action: currentUrl(visit), token: session.token(), inputs } : undefined
}

/** Whether another site sent the request. Its form is not shown again, since one click would complete the forgery. */
export const isCrossSite = ({ request }: Visit): boolean =>
  /^(cross|same)-site$/.test(String(request.headers['sec-fetch-site']))

const titles: Record<number, MessageId> = { 403: 'error.title403', 404: 'error.title404', 503: 'error.title503' }

/** A form that was posted without JavaScript can be sent again after signing in, or when the database is back. */
function formToResend(visit: Visit, status: number) {
  if (!isPost(visit) || visit.fragment || isCrossSite(visit)) return undefined
  const isSignedOut = status === 403 && !visit.door.context.user && !visit.resource.localOnly
  if (!isSignedOut && status !== 503) return undefined
  return unsent(visit)
}

function redirectToLogin({ reply, fragment, body }: Visit, url: string): FastifyReply {
  if (fragment) return reply.header('hx-redirect', url).code(401).send()
  return reply.redirect(url, body ? 303 : 302)
}

function linkToList(visit: Visit) {
  if (!visit.resource.operations.has('list')) return undefined
  return { url: nextUrl(visit), title: visit.resource.title }
}

/** `admitted` says that the user passed the operation's rule, and so may be told of its view. */
export async function sendRefusal(visit: Visit, refusal: Refusal, admitted: boolean): Promise<FastifyReply> {
  const { reply, request, resource, t, fragment } = visit
  const { statusCode: status, message } = refusal
  const login = status === 403 ? await loginUrl(visit) : undefined
  const resend = formToResend(visit, status)
  if (resource.look.json && /^application\/json/.test(request.headers.accept ?? ''))
    return reply.code(status).send({ errors: [{ message, parameters: [] }] })
  // Leaving the page would lose what the user has typed.
  const keepsTypedValues = resend !== undefined || (isPost(visit) && fragment)
  if (login && !keepsTypedValues) return redirectToLogin(visit, login)

  const title = t(titles[status] ?? 'error.title')
  const back = admitted ? linkToList(visit) : undefined
  const model = { status, title, message: login ? t('error.signedOut') : message, login, resend, back }
  if (fragment) return sendAside(visit, 'error', { toast: { ...model, tone: 'error' } }, status)
  return sendScreen(visit, { title, status, content: visit.render('error', model) })
}
