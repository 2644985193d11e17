import type { FastifyReply } from 'fastify'
import type { Refusal } from '../base/errors.js'
import { askingPage } from './htmx.js'
import { sendAside, sendScreen } from './page.js'
import { withBasePath, withinApp } from './urls.js'
import { currentUrl, isPost, nextUrl, type Post, type Visit } from './visit.js'

/** The page that a fragment was asked from, or else the URL of this request. */
function pageUrl(visit: Visit): string {
  const page = visit.fragment ? askingPage(visit.request) : undefined
  return (page && withinApp(page.pathname + page.search)) ?? currentUrl(visit)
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

export async function sendRefusal(
  visit: Visit,
  { statusCode: status, message }: Refusal,
  admitted: boolean,
): Promise<FastifyReply> {
  const { reply, t, body, fragment } = visit
  const login = status === 403 ? await loginUrl(visit) : undefined
  const signedOut = status === 403 && !visit.door.context.user && !visit.resource.localOnly
  const resend =
    isPost(visit) && !fragment && !isCrossSite(visit) && (signedOut || status === 503) ? unsent(visit) : undefined
  if (visit.resource.look.json && /^application\/json/.test(visit.request.headers.accept ?? ''))
    return reply.code(status).send({ errors: [{ message, parameters: [] }] })
  if (login && !resend && !(body && fragment))
    return fragment ? reply.header('hx-redirect', login).code(401).send() : reply.redirect(login, body ? 303 : 302)

  const title = t(
    status === 403
      ? 'error.title403'
      : status === 404
        ? 'error.title404'
        : status === 503
          ? 'error.title503'
          : 'error.title',
  )
  const back =
    admitted && visit.resource.operations.has('list') ? { url: nextUrl(visit), title: visit.resource.title } : undefined
  const model = { status, title, message: login ? t('error.signedOut') : message, login, resend, back }
  if (fragment) return sendAside(visit, 'error', { toast: { ...model, tone: 'error' } }, status)
  return sendScreen(visit, { title, status, content: visit.render('error', model) })
}
