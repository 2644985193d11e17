// A site with `crudAuth`, on the `team` schema.
import { crudSite } from 'fastify-htmx-crud'
import { crudAuth } from 'fastify-htmx-crud/auth'
import { visitor } from 'fastify-htmx-crud/testing'
import { bareApp } from './app.js'

export const password = 'a long enough password'
export const authOptions = { secret: 'q7Zr1vK9xT3mB8nW5cY2hL6dF0sJ4gPa', baseURL: 'http://localhost' }

/** The path and query of the first link in a text. */
export const linkIn = (text) => /https?:\/\/[^/]+(\/\S*token=[\w-]+)/.exec(text)?.[1]

export async function serveSite(t, prisma, { auth, fastify, ...site } = {}) {
  const app = bareApp(t, prisma, fastify)
  app.register(crudSite, { auth: crudAuth({ ...authOptions, ...auth }), ...site })
  await app.ready()
  return app
}

/** A site whose first admin, admin@example.com, is signed in. */
export async function serveTeam(t, prisma, options) {
  const app = await serveSite(t, prisma, options)
  const admin = visitor(app)
  const firstLink = linkIn(app.logs.map(({ msg }) => msg).join(' '))
  await admin.submit(firstLink, { name: 'Ada Admin', email: 'admin@example.com', password })
  return { app, admin, firstLink }
}

export const addRole = (prisma, name, permissions) =>
  prisma.crudRole.create({ data: { name, version: 1, permissions } })

/** Adds the account `<id>@example.com`, with the admin's password. */
export async function addAccount(prisma, id, role) {
  const hash = (await prisma.account.findFirstOrThrow()).password
  const accounts = { create: { id, accountId: id, providerId: 'credential', password: hash } }
  await prisma.user.create({ data: { id, name: id, email: `${id}@example.com`, role, accounts } })
}

export async function signedInAs(app, id, prefix = '') {
  const user = visitor(app)
  await user.submit(`${prefix}/-/sign-in`, { email: `${id}@example.com`, password })
  return user
}
