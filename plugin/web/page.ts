import type { FastifyReply } from 'fastify'
import { Html } from '../base/html.js'
import { browserMessages } from '../language/language.js'
import { assetsPath } from './assets.js'
import { siteUrl, withNavigation } from './navigation.js'
import { assetTags } from './tags.js'
import { modalOf, type Visit } from './visit.js'

const policy = "default-src 'self'; img-src 'self' data:; frame-ancestors 'self'; form-action 'self'; base-uri 'self'"
const varies = 'HX-Request, HX-Request-Type, HX-Boosted, HX-History-Restore-Request, Crud-Part, Crud-Widget'

export interface Screen {
  title: string
  content: Html
  status?: number
  /** Stylesheets and scripts that this screen alone needs. */
  assets?: readonly string[]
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
  part: 'screen' | 'results' | 'related' | 'selection' | 'outcome' | 'error',
  content: Html,
  status = 200,
): FastifyReply {
  return reply.code(status).header('crud-part', part).type('text/html; charset=utf-8').send(content.toString())
}

/** Sends a screen: alone to htmx, and otherwise as a whole page. */
export async function sendScreen(visit: Visit, screen: Screen): Promise<FastifyReply> {
  const { reply, door } = visit
  const { content, status = 200 } = screen
  if (visit.embed) {
    // An embedded screen's frame is written by the host's page, which knows nothing of the view.
    const frame = {
      messages: browserMessages(door.language),
      modal: modalOf(visit),
      lang: door.language.locale,
      dir: door.language.direction,
    }
    reply.header('crud-widget', encodeURIComponent(JSON.stringify(frame)))
  }
  if (visit.fragment) return sendFragment(visit, 'screen', content, status)
  const page = await wholePage(visit, screen)
  return reply.code(status).type('text/html; charset=utf-8').send(page.toString())
}

async function wholePage(visit: Visit, { title, content, assets = [] }: Screen): Promise<Html | string> {
  const { app, reply, resource, door, render, session, basePath } = visit
  const { locale, direction } = door.language
  const frame = render('frame', {
    content,
    toast: session.takeFlash(),
    localOnly: resource.localOnly,
    htmx: resource.htmx,
    locale,
    direction,
    messages: browserMessages(door.language),
  })
  const site = app.sites.get(resource)
  const body = site ? await withNavigation(visit, site, frame) : frame
  const folder = siteUrl(visit) + assetsPath()
  const tags = assetTags(render, folder, basePath, [...resource.look.assets, ...assets])
  const { layout } = resource.host
  if (layout) {
    const page = await layout({ ...door.context, body, title, assets: tags, locale, reply })
    if (typeof page === 'string' || page instanceof Html) return page
    throw new TypeError('The "layout" option must return the markup of the page.')
  }
  // Our policy would block the scripts and styles of a layout that is not ours.
  if (!reply.hasHeader('content-security-policy')) reply.header('content-security-policy', policy)
  return render('layout', { title, locale, direction, assets: tags, body, site: Boolean(site) })
}

/** The `Content-Disposition` of a download. */
export function attachment(name: string): string {
  const encoded = encodeURIComponent(name.replace(/\p{Surrogate}/gu, '')).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  )
  return `attachment; filename="${name.replace(/[^\w. -]/g, '_')}"; filename*=UTF-8''${encoded}`
}
