import type { FastifyRequest } from 'fastify'
import { when } from './rules.js'

const forwarding =
  /^(forwarded|via|x-forwarded(-.*)?|x-real-ip|x-client-ip|x-original-.*|true-client-ip|cf-connecting-ip|fly-client-ip|x-envoy-.*)$/
const loopback = /^(::1|(::ffff:)?127(\.\d{1,3}){3})$/

function isLocalUrl(url: string): boolean {
  if (!URL.canParse(url)) return false
  const { hostname, username } = new URL(url)
  return (
    username === '' &&
    (hostname === 'localhost' || hostname.endsWith('.localhost') || hostname === '[::1]' || loopback.test(hostname))
  )
}

/** Whether a request came straight from this machine, and not through a proxy or from another site's page. */
export function isLocal({ raw, headers }: FastifyRequest): boolean {
  const host = headers.host ?? headers[':authority']
  return (
    loopback.test(raw.socket.remoteAddress ?? '') &&
    // nginx speaks HTTP/1.0 to its upstream unless told otherwise, and adds no header.
    Number(raw.httpVersion) >= 1.1 &&
    isLocalUrl(`http://${String(host)}`) &&
    [headers.origin, headers.referer].every((url) => url === undefined || isLocalUrl(url)) &&
    !Object.keys(headers).some((name) => forwarding.test(name))
  )
}

/** The rule of a view without `access`. A job has no request: it was checked when it was queued. */
export const localOnly = when(({ request }) => !request || isLocal(request))
