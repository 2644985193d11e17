import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { gzipSync } from 'node:zlib'
import type { FastifyInstance, RouteShorthandOptions } from 'fastify'
import { cached, once } from '../base/collections.js'
import { iconStyles } from '../base/icons.js'
import { ownAssets } from '../config/look/files.js'
import { packageFile } from './package-files.js'

const served = (text: string) => ({ text, gzipped: once(() => gzipSync(text, { level: 9 })) })
const servedOwn = new Map<string, ReturnType<typeof served>>()

/** All files are served from one folder that is named after their content, so they can be cached for good. */
const bundle = once(() => {
  const require = createRequire(import.meta.url)
  const vendor = (name: string) => readFileSync(require.resolve(name), 'utf8').replace(/\/\/# sourceMappingURL=.*/, '')
  const texts = new Map([
    ['crud.css', packageFile('dist/browser/crud.css') + iconStyles()],
    ['crud.js', packageFile('dist/browser/crud.js')],
    ['compat.js', packageFile('dist/browser/compat.js')],
    ['htmx.js', vendor('htmx.org/dist/htmx.min.js')],
    ['tom-select.js', vendor('tom-select/dist/js/tom-select.popular.min.js')],
  ])
  const version = createHash('sha256')
    .update([...texts.values()].join())
    .digest('hex')
    .slice(0, 12)
  return {
    version,
    files: new Map([...texts].map(([name, text]) => [name, served(text)])),
  }
})

/** The folder of the assets, under a prefix. */
export const assetsPath = (): string => `/-/assets/${bundle().version}`

/** `path` is what stands between the context's prefix and the folder. */
export function serveAssets(fastify: FastifyInstance, path: string, options: RouteShorthandOptions): void {
  fastify.get<{ Params: { version: string; file: string } }>(
    `${path}/-/assets/:version/:file`,
    options,
    (request, reply) => {
      const { version, file } = request.params
      const id = `${version}/${file}`
      const own = ownAssets.get(id)
      const asset = own === undefined ? bundle().files.get(file) : cached(servedOwn, id, () => served(own))
      if (!asset) return reply.callNotFound()
      const gzip = /\bgzip\b(?!;q=0(\.0*)?(,|$))/.test(request.headers['accept-encoding'] ?? '')
      return reply
        .type(file.endsWith('.css') ? 'text/css; charset=utf-8' : 'text/javascript; charset=utf-8')
        .headers({
          // During a rolling upgrade, a page may ask this process for another version's file.
          'cache-control':
            own !== undefined || version === bundle().version ? 'public, max-age=31536000, immutable' : 'no-store',
          vary: 'Accept-Encoding',
          'x-content-type-options': 'nosniff',
          ...(gzip && { 'content-encoding': 'gzip' }),
        })
        .send(gzip ? asset.gzipped() : asset.text)
    },
  )
}
