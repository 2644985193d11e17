// What users rely on by name. After a change that is meant, run this with UPDATE_SURFACE=1.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import crud, { allow } from 'fastify-htmx-crud'
import t from 'tap'
import { viewShape } from '../dist/config/options/shapes.js'
import { siteShape } from '../dist/config/options/site-shapes.js'
import { templateNames } from '../dist/config/options/look.js'
import { messageIds } from '../dist/language/language.js'
import { bareApp } from './support/app.js'
import { onOne } from './support/databases.js'
import { entryPoints, exportsOf, membersOf } from './support/declarations.js'
import { root } from './support/schemas.js'

const file = join(root, 'test/fixtures/surface.json')
const sorted = (names) => [...new Set(names)].sort()

const optionsOf = (shape, path = []) =>
  (shape.parts ?? []).flatMap(([name, part]) =>
    name ? [[...path, name].join('.'), ...optionsOf(part, [...path, name])] : optionsOf(part, path),
  )

const built = readdirSync(join(root, 'dist'), { recursive: true })
  .filter((name) => name.endsWith('.js'))
  .map((name) => readFileSync(join(root, 'dist', name), 'utf8'))
  .join('\n')

async function routesOf(t, prisma) {
  const app = bareApp(t, prisma)
  const routes = []
  app.addHook('onRoute', ({ method, url }) => routes.push(...[method].flat().map((each) => `${url} ${each}`)))
  const handler = () => 'Done'
  await app.register(crud, {
    model: 'Note',
    access: allow,
    import: true,
    history: true,
    json: true,
    softDelete: 'deletedAt',
    list: { inline: ['title'], expand: 'tags', totals: { price: 'sum' } },
    detail: { related: ['tags'] },
    rowActions: [{ name: 'rowAction', handler }],
    buttons: [{ name: 'button', handler }],
    bulk: { actions: [{ name: 'bulkAction', handler }] },
  })
  await app.ready()
  return routes.filter((route) => !route.endsWith(' HEAD'))
}

onOne(t, 'recorded', 'the public surface is as recorded', async (t, { prisma }) => {
  const surface = {
    exports: Object.fromEntries(
      entryPoints.map(({ name, source }) => [name, sorted(exportsOf(source).map((each) => each.name))]),
    ),
    members: sorted(entryPoints.flatMap(({ source }) => exportsOf(source).flatMap(membersOf))),
    viewOptions: sorted(optionsOf(viewShape)),
    siteOptions: sorted(optionsOf(siteShape)),
    routes: sorted(await routesOf(t, prisma)),
    events: sorted(built.match(/(?<=')crud:[a-z]+(?=')/g)),
    errorCodes: sorted(built.match(/(?<=')CRUD_[A-Z_]+(?=')/g)),
    templates: sorted(templateNames),
    messages: sorted(messageIds),
  }
  if (process.env.UPDATE_SURFACE) writeFileSync(file, `${JSON.stringify(surface, null, 2)}\n`)
  t.strictSame(surface, JSON.parse(readFileSync(file, 'utf8')))
})
