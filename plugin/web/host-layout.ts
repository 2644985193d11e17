import type { FastifyInstance } from 'fastify'
import { misconfigured } from '../base/errors.js'
import { Html } from '../base/html.js'
import type { Host } from '../config/look/host.js'
import { placeIn, type Resource } from '../config/model/resource.js'
import type { LayoutParts } from '../config/options/host.js'
import type { Visit } from './visit.js'

interface Viewing {
  viewAsync(template: string, data: object): Promise<string>
}

export function requireViewEngine(fastify: FastifyInstance, resource: Resource): void {
  if (typeof resource.host.layout !== 'string' || fastify.hasReplyDecorator('viewAsync')) return
  const problem = 'it names a template, which needs @fastify/view to be registered under its usual property name.'
  throw misconfigured(placeIn(resource, 'layout'), problem)
}

/** Where our `layout` is the view engine's global layout too, the page is wrapped in it twice. This takes the inner one. */
function innermost(page: string): string {
  const starts = [...page.matchAll(/(?:<!doctype[^>]*>\s*)?<html[\s>]/gi)]
  const end = /<\/html>/i.exec(page)
  return starts.length === 2 && end ? page.slice(starts[1]?.index, end.index + end[0].length) : page
}

/** A page in the host's layout, which is a function or a template of its `@fastify/view`. */
export async function inHostLayout(
  { door, reply }: Visit,
  layout: NonNullable<Host['layout']>,
  parts: Omit<LayoutParts, 'reply'>,
): Promise<Html | string> {
  if (typeof layout === 'string') {
    const data = { ...parts, body: String(parts.body), assets: String(parts.assets) }
    return innermost(await (reply as unknown as Viewing).viewAsync(layout, data))
  }
  const page = await layout({ ...door.context, ...parts, reply })
  if (typeof page === 'string' || page instanceof Html) return page
  throw new TypeError('The "layout" option must return the markup of the page.')
}
