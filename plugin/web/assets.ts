import { createHash } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import type { FastifyInstance, FastifyRequest, RouteShorthandOptions } from 'fastify'
import { cached, once } from '../base/collections.js'
import { iconStyles } from '../base/icons.js'
import { ownAssets } from '../config/look/files.js'
import { packageFile } from './package-files.js'

const served = (text: string) => ({ text, gzipped: once(() => gzipSync(text, { level: 9 })) })
const servedOwn = new Map<string, ReturnType<typeof served>>()

/** All files are served from one folder that is named after their content, so they can be cached for good. */
const bundle = once(() => {
  const texts = new Map([
    ['crud.css', packageFile('dist/browser/crud.css') + iconStyles()],
    ['crud.js', packageFile('dist/browser/crud.js')],
    ['compat.js', packageFile('dist/browser/compat.js')],
    ['htmx.js', packageFile('dist/browser/htmx.js')],
    ['tom-select.js', packageFile('dist/browser/tom-select.js')],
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

const acceptsGzip = ({ headers }: FastifyRequest): boolean =>
  /\bgzip\b(?!;q=0(\.0*)?(,|$))/.test(headers['accept-encoding'] ?? '')

/** One of the app's own files, or else one of ours. */
function findAsset(version: string, file: string) {
  const id = `${version}/${file}`
  const appsText = ownAssets.get(id)
  if (appsText !== undefined) return { asset: cached(servedOwn, id, () => served(appsText)), isCurrent: true }
  // During a rolling upgrade, a page may ask this process for another version's file.
  return { asset: bundle().files.get(file), isCurrent: version === bundle().version }
}

/** `path` is what stands between the context's prefix and the folder. */
export function serveAssets(fastify: FastifyInstance, path: string, options: RouteShorthandOptions): void {
  fastify.get<{ Params: { version: string; file: string } }>(
    `${path}/-/assets/:version/:file`,
    options,
    (request, reply) => {
      const { version, file } = request.params
      const { asset, isCurrent } = findAsset(version, file)
      if (!asset) return reply.callNotFound()
      reply.type(file.endsWith('.css') ? 'text/css; charset=utf-8' : 'text/javascript; charset=utf-8').headers({
        'cache-control': isCurrent ? 'public, max-age=31536000, immutable' : 'no-store',
        vary: 'Accept-Encoding',
        'x-content-type-options': 'nosniff',
      })
      if (!acceptsGzip(request)) return reply.send(asset.text)
      return reply.header('content-encoding', 'gzip').send(asset.gzipped())
    },
  )
}
