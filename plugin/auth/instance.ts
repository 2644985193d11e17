// Better Auth is an optional peer, so this file alone loads it, and only when a site starts.

import type { BetterAuthOptions } from 'better-auth'
import { misconfigured } from '../base/errors.js'
import type { Model, Schema } from '../schema/model.js'
import { findModels, requireModels } from './models.js'
import { optionAt, type AuthOptions } from './options.js'

interface Library {
  betterAuth: typeof import('better-auth').betterAuth
  prismaAdapter: typeof import('better-auth/adapters/prisma').prismaAdapter
  admin: typeof import('better-auth/plugins').admin
  twoFactor: typeof import('better-auth/plugins').twoFactor
  getAuthTables: typeof import('better-auth/db').getAuthTables
}

async function load(): Promise<Library> {
  try {
    const [{ betterAuth }, { prismaAdapter }, { admin, twoFactor }, { getAuthTables }] = await Promise.all([
      import('better-auth'),
      import('better-auth/adapters/prisma'),
      import('better-auth/plugins'),
      import('better-auth/db'),
    ])
    return { betterAuth, prismaAdapter, admin, twoFactor, getAuthTables }
  } catch (error) {
    if ((error as { code?: string }).code !== 'ERR_MODULE_NOT_FOUND') throw error
    throw misconfigured(optionAt('auth'), 'it needs Better Auth. Run: npm install better-auth')
  }
}

interface Surroundings {
  prisma: object
  schema: Schema
  prefix: string
  title: string | undefined
}

function ownSettings(library: Library, options: AuthOptions, { prisma, schema, prefix, title }: Surroundings) {
  const { secret, baseURL } = options
  if (!secret || secret.length < 32)
    throw misconfigured(optionAt('secret'), 'it must have 32 or more characters, unless "auth" is given.')
  if (!baseURL || !/^https?:/.test(baseURL) || !URL.canParse(baseURL))
    throw misconfigured(optionAt('baseURL'), 'it must be the address of the app, such as "https://example.com".')
  return {
    secret,
    appName: title,
    baseURL: new URL(baseURL).origin,
    basePath: `${prefix}/-/auth`,
    database: library.prismaAdapter(prisma, { provider: schema.provider }),
    emailAndPassword: { enabled: true, disableSignUp: true, revokeSessionsOnPasswordReset: true },
    plugins: [library.admin(), library.twoFactor()],
    telemetry: { enabled: false },
    logger: { level: 'error' },
  } satisfies BetterAuthOptions
}

const make = (library: Library, settings: ReturnType<typeof ownSettings>) => library.betterAuth(settings)

export type Auth = ReturnType<typeof make>

export interface OpenAuth {
  auth: Auth
  context: Awaited<Auth['$context']>
  /** By Better Auth's name for a table, such as `user`, its model in the app's schema. */
  models: Map<string, Model>
}

/** The app's Better Auth, or a new one. Throws where the schema lacks a model. */
export async function openAuth(options: AuthOptions, surroundings: Surroundings): Promise<OpenAuth> {
  const library = await load()
  const { schema } = surroundings
  if (!options.auth) {
    const settings = ownSettings(library, options, surroundings)
    const models = requireModels(schema, library.getAuthTables(settings))
    const auth = make(library, settings)
    return { auth, context: await auth.$context, models }
  }
  const auth = options.auth as Auth
  const context = await auth.$context
  if (!context.options.plugins?.some(({ id }) => id === 'admin'))
    throw misconfigured(optionAt('auth'), 'it keeps roles with the admin plugin. Add admin() to its "plugins".')
  const tables = library.getAuthTables(context.options)
  // An app may keep these tables outside Prisma.
  if (context.adapter.id === 'prisma') return { auth, context, models: requireModels(schema, tables) }
  requireModels(schema, {})
  return { auth, context, models: findModels(schema, tables) }
}
