import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import type { FastifyPluginAsync } from 'fastify'
import { crudWidget, html, type SitePage } from 'fastify-htmx-crud'

const { resolve } = createRequire(import.meta.url)

const files = {
  '/dashboard-files/gridstack.css': resolve('gridstack/dist/gridstack.min.css'),
  '/dashboard-files/gridstack.js': resolve('gridstack/dist/gridstack-all.js'),
  '/dashboard-files/dashboard.css': resolve('./public/dashboard.css'),
  '/dashboard-files/dashboard.js': resolve('./public/dashboard.js'),
}

const panels = [
  { label: 'Newest books', url: '/books?columns=title,price&page_size=5' },
  { label: 'Latest orders', url: '/orders?columns=customer,status&page_size=5' },
  { label: 'Low on stock', url: '/books?columns=title,stock&sort=stock&page_size=5' },
  { label: 'Take an order', url: '/orders/new', height: 8 },
]

export const dashboard: SitePage = {
  path: '/dashboard',
  title: 'Workbench',
  icon: 'table',
  assets: Object.keys(files),
  handler: ({ request }) =>
    html`<div class="grid-stack">
      ${panels.map(
        ({ label, url, height = 5 }) =>
          html`<div class="grid-stack-item" gs-w="6" gs-h="${height}">
            <div class="grid-stack-item-content">
              <h2 class="panel-handle">${label}</h2>
              ${crudWidget(request, url, { label, compact: true })}
            </div>
          </div>`,
      )}
    </div>`,
}

/** Serves Gridstack, and the dashboard's own stylesheet and script. */
export const dashboardFiles: FastifyPluginAsync = async (fastify) => {
  for (const [url, file] of Object.entries(files)) {
    const type = url.endsWith('.css') ? 'text/css' : 'text/javascript'
    fastify.get(url, async (_, reply) => reply.type(type).send(await readFile(file)))
  }
}
