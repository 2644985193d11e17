import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'

const { resolve } = createRequire(import.meta.url)

/** Set to 2 or 4, every app of this process is a host with that htmx. */
export const host = { htmx: undefined }

const inherited = { 'hx-boost': 'true', 'hx-select': '#nothing', 'hx-target': 'body', 'hx-swap': 'innerHTML' }

/** Gives each page the host's own htmx, and a body that boosts and hands down all that it can. */
export function hostHtmx(app, major) {
  const script = readFileSync(resolve(`${major === 2 ? 'htmx2' : 'htmx.org'}/dist/htmx.js`))
  const head = `<meta name="htmx-config" content='{"includeIndicatorStyles":false}'><script src="/host.js"></script>`
  const attributes = Object.entries({ ...inherited, 'hx-push-url': 'true', 'hx-confirm': 'Sure?' })
    .map(([name, value]) => ` ${name}${major === 4 ? ':inherited' : ''}="${value}"`)
    .join('')
  app.get('/host.js', (_, reply) => reply.type('text/javascript').send(script))
  app.addHook('onSend', async (_, reply, page) => {
    if (!reply.hasHeader('hx-trigger')) reply.header('hx-trigger', 'cartChanged')
    return typeof page === 'string' ? page.replace('</head><body>', `${head}</head><body${attributes}>`) : page
  })
}
