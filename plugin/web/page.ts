import type { FastifyReply } from 'fastify'
import type { Html } from '../base/html.js'
import { browserMessages } from '../language/language.js'
import { assetsPath } from './assets.js'
import { fill } from './urls.js'
import type { Visit } from './visit.js'

const policy = "default-src 'self'; img-src 'self' data:; frame-ancestors 'self'; form-action 'self'; base-uri 'self'"
const varies = 'HX-Request, HX-Request-Type, HX-Boosted, HX-History-Restore-Request, Crud-Part'

export interface Screen {
  title: string
  content: Html
  status?: number
}

/** The headers of everything that a view answers. */
export function setHeaders(reply: FastifyReply): void {
  const vary = reply.getHeader('vary')
  reply.headers({
    'cache-control': 'no-store',
    vary: vary ? `${String(vary)}, ${varies}` : varies,
    'x-content-type-options': 'nosniff',
  })
}

/** `part` tells the browser script what it got, and that it came from us rather than from a proxy or a login page. */
export function sendFragment(
  { reply }: Visit,
  part: 'screen' | 'results' | 'related' | 'outcome' | 'error',
  content: Html,
  status = 200,
): FastifyReply {
  return reply.code(status).header('crud-part', part).type('text/html; charset=utf-8').send(content.toString())
}

/** Sends a screen: alone to htmx, and otherwise as a whole page. */
export function sendScreen(visit: Visit, { title, content, status = 200 }: Screen): FastifyReply {
  if (visit.fragment) return sendFragment(visit, 'screen', content, status)
  const { reply, resource, door, render, session } = visit
  if (!reply.hasHeader('content-security-policy')) reply.header('content-security-policy', policy)
  const frame = render('frame', {
    content,
    toast: session.takeFlash(),
    localOnly: resource.localOnly,
    htmx: resource.htmx,
    messages: browserMessages(door.language),
  })
  const assets = fill(resource.prefix, visit.params)! + assetsPath()
  const page = render('layout', { title, locale: door.language.locale, assets, body: frame })
  return reply.code(status).type('text/html; charset=utf-8').send(page.toString())
}

/** The `Content-Disposition` of a download. */
export function attachment(name: string): string {
  const encoded = encodeURIComponent(name.replace(/\p{Surrogate}/gu, '')).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  )
  return `attachment; filename="${name.replace(/[^\w. -]/g, '_')}"; filename*=UTF-8''${encoded}`
}
