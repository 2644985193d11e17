import type { FastifyReply, FastifyRequest, onSendHookHandler } from 'fastify'
import { listOf } from '../base/collections.js'

/** Whether htmx asks for a part of a page. */
export function wantsFragment({ headers }: FastifyRequest): boolean {
  if (headers['hx-request'] !== 'true') return false
  if ('crud-part' in headers) return true
  const wantsWholePage =
    headers['hx-history-restore-request'] || headers['hx-boosted'] || headers['hx-request-type'] === 'full'
  return !wantsWholePage
}

/** The id of the element that the answer is for. htmx 4 sends `tag#id`, and htmx 2 the id alone. */
export const targetId = ({ headers }: FastifyRequest): string => String(headers['hx-target'] ?? '').replace(/^.*#/, '')

/** The path and query of the page that asks. */
export function askingPage({ headers }: FastifyRequest): URL | undefined {
  const url = headers['hx-current-url']
  return typeof url === 'string' && URL.canParse(url) ? new URL(url) : undefined
}

export const hasAny = (reply: FastifyReply, ...names: string[]): boolean => names.some((name) => reply.hasHeader(name))

/** Whether a handler or a hook has told htmx to leave the page. */
export const isLeaving = (reply: FastifyReply): boolean => hasAny(reply, 'hx-redirect', 'hx-refresh', 'hx-location')

type Events = Record<string, unknown>

const pending = new WeakMap<FastifyReply, Events>()

/** Has htmx fire an event, beside those that a handler or a hook puts in `HX-Trigger`. */
export function trigger(reply: FastifyReply, name: string, detail: object = {}): void {
  pending.set(reply, { ...pending.get(reply), [name]: detail })
}

function eventsIn(header: string): Events {
  try {
    if (header.trim().startsWith('{')) return JSON.parse(header) as Events
  } catch {
    return {}
  }
  const names = header.split(',').map((name) => name.trim())
  return Object.fromEntries(names.filter(Boolean).map((name) => [name, {}]))
}

/** A header holds ASCII only. */
const asHeader = (value: unknown): string =>
  JSON.stringify(value).replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)

/** A route's own hook runs after the host's, so it sees all that those have set. */
export const finishHeaders: onSendHookHandler = (_, reply, __, done) => {
  const events = pending.get(reply)
  if (events) {
    const given = listOf(reply.getHeader('hx-trigger')).map((header) => eventsIn(String(header)))
    reply.header('hx-trigger', asHeader(Object.assign(events, ...given)))
  }
  // htmx would follow a handler's redirect, and swap in the page that it leads to.
  const location = reply.getHeader('crud-part') === 'own' && reply.getHeader('location')
  const isRedirect = reply.statusCode > 300 && reply.statusCode < 400
  if (location && isRedirect && wantsFragment(reply.request))
    reply.code(200).header('hx-redirect', location).removeHeader('location')
  done()
}
