import type { FastifyReply } from 'fastify'
import { unique } from '../base/collections.js'
import type { Html } from '../base/html.js'
import type { AssetHome } from './app.js'
import { assetsPath } from './assets.js'
import { encodePath, fillParams, withBasePath } from './urls.js'
import type { Render } from './visit.js'

interface Loading {
  render: Render
  basePath: string
  params: Record<string, string>
  reply: FastifyReply | undefined
}

/** The tags that load our assets, and then the `extra` URLs. */
export function assetTags(
  { render, basePath, params, reply }: Loading,
  home: AssetHome,
  extra: readonly string[],
): Html {
  const homePath = encodePath(fillParams(home.path, params) ?? '')
  function publicUrl(url: string): string {
    if (!url.startsWith(`${home.prefix}/-/assets/`)) return withBasePath(basePath, url)
    return withBasePath(basePath, homePath + url.slice(home.prefix.length))
  }
  const folder = home.prefix + assetsPath()
  const urls = [`${folder}/crud.css`, `${folder}/crud.js`, ...unique(extra)].map(publicUrl)
  return render('assets', {
    assets: urls.map((url) => ({ url, isStyle: /\.css([?#]|$)/.test(url) })),
    nonce: nonceOf(reply),
  })
}

/** What `@fastify/helmet` gives with `enableCSPNonces`. */
export function nonceOf(reply: FastifyReply | undefined): { script?: string; style?: string } | undefined {
  const { cspNonce } = (reply ?? {}) as { cspNonce?: string | { script?: string; style?: string } }
  return typeof cspNonce === 'string' ? { script: cspNonce, style: cspNonce } : cspNonce
}
