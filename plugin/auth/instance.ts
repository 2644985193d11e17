// Better Auth is an optional peer, so this file alone loads it, and only when a site starts.

import type { BetterAuthOptions, BetterAuthPlugin } from 'better-auth'
import { misconfigured } from '../base/errors.js'
import type { Model, Provider, Schema } from '../schema/model.js'
import { findModels, hasTable, modelsText, requireModels } from './models.js'
import { optionAt, type AuthOptions } from './options.js'

interface Library {
  betterAuth: typeof import('better-auth').betterAuth
  prismaAdapter: typeof import('better-auth/adapters/prisma').prismaAdapter
  admin: typeof import('better-auth/plugins').admin
  twoFactor: typeof import('better-auth/plugins').twoFactor
  getAuthTables: typeof import('better-auth/db').getAuthTables
  /** Absent where its package is not installed. */
  apiKey: typeof import('@better-auth/api-key').apiKey | undefined
}

const isNotInstalled = (error: unknown): boolean => (error as { code?: string }).code === 'ERR_MODULE_NOT_FOUND'

async function loadApiKey(): Promise<Library['apiKey']> {
  try {
    return (await import('@better-auth/api-key')).apiKey
  } catch (error) {
    if (isNotInstalled(error)) return undefined
    throw error
  }
}

async function load(): Promise<Library> {
  try {
    const [{ betterAuth }, { prismaAdapter }, { admin, twoFactor }, { getAuthTables }] = await Promise.all([
      import('better-auth'),
      import('better-auth/adapters/prisma'),
      import('better-auth/plugins'),
      import('better-auth/db'),
    ])
    return { betterAuth, prismaAdapter, admin, twoFactor, getAuthTables, apiKey: await loadApiKey() }
  } catch (error) {
    if (!isNotInstalled(error)) throw error
    throw misconfigured(optionAt('auth'), 'it needs Better Auth. Run: npm install better-auth')
  }
}

/** The tables of our own instance, with that of personal tokens where their package is installed. */
function ownTables({ admin, twoFactor, apiKey, getAuthTables }: Library) {
  const plugins: BetterAuthPlugin[] = [admin(), twoFactor()]
  if (apiKey) plugins.push(apiKey())
  return getAuthTables({ plugins })
}

/** All the models that `crudAuth({ secret, baseURL })` uses, as text for a Prisma schema. */
export async function authModelsText(provider: Provider): Promise<string> {
  return modelsText(ownTables(await load()), provider)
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
    plugins: [library.admin(), library.twoFactor({ allowPasswordless: true })],
    telemetry: { enabled: false },
    logger: { level: 'error' },
  } satisfies BetterAuthOptions
}

function make(library: Library, settings: ReturnType<typeof ownSettings>, morePlugins: BetterAuthPlugin[]) {
  // The type names only the plugins that are always there.
  const plugins = [...settings.plugins, ...morePlugins] as typeof settings.plugins
  return library.betterAuth({ ...settings, plugins })
}

export type Auth = ReturnType<typeof make>

export interface OpenAuth {
  auth: Auth
  context: Awaited<Auth['$context']>
  /** By Better Auth's name for a table, such as `user`, its model in the app's schema. */
  models: Map<string, Model>
  /** Whether it has the API key plugin, and a table for it. */
  hasTokens: boolean
}

async function openOwn(library: Library, options: AuthOptions, surroundings: Surroundings): Promise<OpenAuth> {
  const { schema } = surroundings
  const settings = ownSettings(library, options, surroundings)
  const tables = ownTables(library)
  const models = requireModels(schema, tables)
  const hasTokens = hasTable(schema, tables.apikey)
  const plugins: BetterAuthPlugin[] = []
  if (library.apiKey && hasTokens) plugins.push(library.apiKey())
  const auth = make(library, settings, plugins)
  return { auth, context: await auth.$context, models, hasTokens }
}

async function openGiven(library: Library, auth: Auth, { schema }: Surroundings): Promise<OpenAuth> {
  const context = await auth.$context
  if (!context.options.plugins?.some(({ id }) => id === 'admin'))
    throw misconfigured(optionAt('auth'), 'it keeps roles with the admin plugin. Add admin() to its "plugins".')
  const tables = library.getAuthTables(context.options)
  if (context.adapter.id === 'prisma')
    return { auth, context, models: requireModels(schema, tables), hasTokens: hasTable(schema, tables.apikey) }
  // An app may keep these tables outside Prisma.
  requireModels(schema, {})
  return { auth, context, models: findModels(schema, tables), hasTokens: 'apikey' in tables }
}

/** The app's Better Auth, or a new one. Throws where the schema lacks a model. */
export async function openAuth(options: AuthOptions, surroundings: Surroundings): Promise<OpenAuth> {
  const library = await load()
  if (options.auth) return openGiven(library, options.auth as Auth, surroundings)
  return openOwn(library, options, surroundings)
}
