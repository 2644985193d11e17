import type { FastifyReply } from 'fastify'
import { listOf, unique } from '../base/collections.js'
import { html, nothing, type Html } from '../base/html.js'
import { browserMessages } from '../language/language.js'
import { inHostLayout } from './host-layout.js'
import { hasAny } from './htmx.js'
import { withNavigation } from './navigation.js'
import type { Site } from './site.js'
import { assetTags } from './tags.js'
import { withBasePath } from './urls.js'
import { modalOf, type Visit } from './visit.js'

const isOnOtherOrigin = (url: string | undefined): url is string =>
  url !== undefined && /^https?:/.test(url) && URL.canParse(url)

/** Each origin has a space in front. */
const originsOf = (urls: readonly (string | undefined)[]): string =>
  unique(urls.filter(isOnOtherOrigin).map((url) => ` ${new URL(url).origin}`)).join('')

/** Only a site's own options can name another origin. */
function policyFor(site: Site | undefined): string {
  const files = originsOf(site?.assets ?? [])
  const pictures = originsOf([site?.brand?.logo, site?.brand?.favicon])
  return `default-src 'self'${files}; img-src 'self' data:${pictures}; frame-ancestors 'self'; form-action 'self'; base-uri 'self'`
}
const varies = 'HX-Request, HX-Request-Type, HX-Boosted, HX-History-Restore-Request, HX-Target, Crud-Part, Crud-Widget'

export interface Screen {
  title: string
  content: Html
  status?: number
  /** Stylesheets and scripts that this screen alone needs. */
  assets?: readonly string[]
  /** Leaves out a site's navigation, as on its sign-in page. */
  standalone?: boolean
  /** Has the browser itself send the screen's forms, as with `htmx: false`. */
  plain?: boolean
}

/** The headers of everything that a view answers. */
export function setHeaders(reply: FastifyReply): void {
  const hostsVary = listOf(reply.getHeader('vary'))
  reply.headers({
    'cache-control': 'no-store',
    vary: [...hostsVary, varies].join(', '),
    'x-content-type-options': 'nosniff',
  })
}

/** `part` tells the browser script what it got, and that it came from us rather than from a proxy or a login page. */
export function sendFragment(
  { reply }: Visit,
  part:
    | 'screen'
    | 'results'
    | 'lane'
    | 'related'
    | 'selection'
    | 'progress'
    | 'preview'
    | 'live'
    | 'card'
    | 'hits'
    | 'outcome'
    | 'error'
    | 'own',
  content: Html,
  status = 200,
): FastifyReply {
  return reply.code(status).header('crud-part', part).type('text/html; charset=utf-8').send(content.toString())
}

/** Sends a toast, and perhaps a list, out of band. Whatever asked for it stays as it is. */
export function sendAside(
  visit: Visit,
  part: 'outcome' | 'error',
  model: { toast?: object; list?: Html },
  status?: number,
): FastifyReply {
  if (!hasAny(visit.reply, 'hx-reswap', 'hx-retarget')) visit.reply.header('hx-reswap', 'none')
  return sendFragment(visit, part, visit.render('outcome', model), status)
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
      token: visit.session.token(),
      lang: door.language.locale,
      dir: door.language.direction,
    }
    reply.header('crud-widget', encodeURIComponent(JSON.stringify(frame)))
  }
  if (visit.fragment) return sendFragment(visit, 'screen', content, status)
  const page = await wholePage(visit, screen)
  return reply.code(status).type('text/html; charset=utf-8').send(page.toString())
}

/** A part of a page that loads by itself: alone to htmx, and otherwise as a page of its own. */
export function sendPart(visit: Visit, title: string, body: Html, status = 200): Promise<FastifyReply> | FastifyReply {
  if (visit.fragment) return sendFragment(visit, 'card', body, status)
  return sendScreen(visit, { title, status, content: visit.render('site/card-page', { title, body }) })
}

async function wholePage(visit: Visit, screen: Screen): Promise<Html | string> {
  const { title, content, status = 200, assets = [], standalone, plain } = screen
  const { app, reply, resource, door, render, session } = visit
  const { locale, direction } = door.language
  const frame = render('frame', {
    content,
    toast: session.takeFlash(),
    localOnly: resource.localOnly,
    htmx: resource.htmx && !plain,
    // A stranger who is turned away gets no session, and a hidden row's page is the same as a missing row's.
    token: status !== 403 && status !== 404 && session.token(),
    locale,
    direction,
    messages: browserMessages(door.language),
  })
  const site = app.sites.get(resource)
  let body = site && !standalone ? await withNavigation(visit, site, frame) : frame
  const home = app.assetHomeOf.get(resource)
  const tags = home ? assetTags(visit, home, [...resource.look.assets, ...(site?.assets ?? []), ...assets]) : nothing
  // A boosted link brings only the body into its page.
  if (visit.request.headers['hx-boosted']) body = html`${body}${tags}`
  const { layout } = resource.host
  if (layout) return inHostLayout(visit, layout, { body, title, assets: tags, locale })
  const favicon = site?.brand?.favicon && withBasePath(visit.basePath, site.brand.favicon)
  const theme = site && /\bcrud_theme=(dark|light)\b/.exec(visit.request.headers.cookie ?? '')?.[1]
  // Our policy would block the scripts and styles of a layout that is not ours.
  if (!reply.hasHeader('content-security-policy')) reply.header('content-security-policy', policyFor(site))
  return render('layout', {
    title,
    locale,
    direction,
    assets: tags,
    body,
    site: Boolean(site) && !standalone,
    favicon,
    theme,
  })
}

/** The `Content-Disposition` of a download. */
export function attachment(name: string): string {
  const encoded = encodeURIComponent(name.replace(/\p{Surrogate}/gu, '')).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  )
  return `attachment; filename="${name.replace(/[^\w. -]/g, '_')}"; filename*=UTF-8''${encoded}`
}
