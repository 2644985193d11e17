// Better Auth is an optional peer, so this file alone loads it, and only when a site starts.

import type { BetterAuthOptions, BetterAuthPlugin } from 'better-auth'
import { misconfigured } from '../base/errors.js'
import type { Model, Provider, Schema } from '../schema/model.js'
import { findModels, hasTable, modelsText, requireModels } from './models.js'
import { optionAt, type AuthOptions } from './options.js'
import { alsoAfterProviders, asksAfterProviders } from './provider-code.js'

interface Library {
  betterAuth: typeof import('better-auth').betterAuth
  prismaAdapter: typeof import('better-auth/adapters/prisma').prismaAdapter
  admin: typeof import('better-auth/plugins').admin
  twoFactor: typeof import('better-auth/plugins').twoFactor
  genericOAuth: typeof import('better-auth/plugins').genericOAuth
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
    const [{ betterAuth }, { prismaAdapter }, { admin, twoFactor, genericOAuth }, { getAuthTables }] =
      await Promise.all([
        import('better-auth'),
        import('better-auth/adapters/prisma'),
        import('better-auth/plugins'),
        import('better-auth/db'),
      ])
    return { betterAuth, prismaAdapter, admin, twoFactor, genericOAuth, getAuthTables, apiKey: await loadApiKey() }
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
  basePath: unknown
}

/** A provider is told one address to come back to, so where `basePath` is a function, `baseURL` has the proxy's path. */
function proxyPath(baseURL: string, basePath: unknown): string {
  if (typeof basePath === 'string') return basePath.replace(/\/$/, '')
  return basePath ? new URL(baseURL).pathname.replace(/\/$/, '') : ''
}

/** A provider signs in only those who have an account already. */
function withoutSignUp({ socialProviders = {} }: AuthOptions): BetterAuthOptions['socialProviders'] {
  return Object.fromEntries(
    Object.entries(socialProviders).map(([id, given]) => [id, { ...given, disableSignUp: true }]),
  )
}

function oidcPlugins({ genericOAuth }: Library, { providers = [] }: AuthOptions): BetterAuthPlugin[] {
  if (providers.length === 0) return []
  const scopes = ['openid', 'email', 'profile']
  return [genericOAuth({ config: providers.map((given) => ({ scopes, ...given, disableSignUp: true })) })]
}

function ownSettings(library: Library, options: AuthOptions, surroundings: Surroundings) {
  const { prisma, schema, prefix, title, basePath } = surroundings
  const { secret, baseURL } = options
  if (!secret || secret.length < 32)
    throw misconfigured(optionAt('secret'), 'it must have 32 or more characters, unless "auth" is given.')
  if (!baseURL || !/^https?:/.test(baseURL) || !URL.canParse(baseURL))
    throw misconfigured(optionAt('baseURL'), 'it must be the address of the app, such as "https://example.com".')
  const screens = `${proxyPath(baseURL, basePath)}${prefix}/-`
  return {
    secret,
    appName: title,
    baseURL: new URL(baseURL).origin,
    basePath: `${screens}/auth`,
    socialProviders: withoutSignUp(options),
    onAPIError: { errorURL: `${screens}/provider/return` },
    database: library.prismaAdapter(prisma, { provider: schema.provider }),
    emailAndPassword: { enabled: true, disableSignUp: true, revokeSessionsOnPasswordReset: true },
    plugins: [library.admin(), alsoAfterProviders(library.twoFactor({ allowPasswordless: true }))],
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
  const plugins = oidcPlugins(library, options)
  if (library.apiKey && hasTokens) plugins.push(library.apiKey())
  const auth = make(library, settings, plugins)
  return { auth, context: await auth.$context, models, hasTokens }
}

/** Throws where the providers of the app's Better Auth would not be as the options say. */
function checkGivenProviders(options: AuthOptions, context: OpenAuth['context']): void {
  for (const name of ['providers', 'socialProviders'] as const)
    if (options[name]) throw misconfigured(optionAt(name), 'with "auth", give them to your own Better Auth.')
  const plugins: BetterAuthPlugin[] = context.options.plugins ?? []
  const hasProviders = context.socialProviders.length > 0 || plugins.some(({ id }) => id === 'generic-oauth')
  const skipsCode = plugins.some((plugin) => plugin.id === 'two-factor' && !asksAfterProviders(plugin))
  if (options.secondFactor === 'required' && hasProviders && skipsCode)
    throw misconfigured(
      optionAt('secondFactor'),
      'Better Auth asks for no code after a provider. In its "plugins", write alsoAfterProviders(twoFactor()).',
    )
}

async function openGiven(library: Library, options: AuthOptions, { schema }: Surroundings): Promise<OpenAuth> {
  const auth = options.auth as Auth
  const context = await auth.$context
  checkGivenProviders(options, context)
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
  if (options.auth) return openGiven(library, options, surroundings)
  return openOwn(library, options, surroundings)
}
