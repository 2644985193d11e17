// Better Auth asks for a second factor only after a password. This has its own check run after a provider too.

import type { BetterAuthPlugin } from 'better-auth'

type Hook = NonNullable<NonNullable<BetterAuthPlugin['hooks']>['after']>[number]

const callbackPath = '/callback/:id'

const runsAt = (hook: Hook, path: string): boolean => hook.matcher({ path } as Parameters<Hook['matcher']>[0])

const afterHooks = (plugin: BetterAuthPlugin): Hook[] => plugin.hooks?.after ?? []

/** It takes an `object`, so that our declarations need no package that an app may lack. */
export const asksAfterProviders = (plugin: object): boolean =>
  afterHooks(plugin as BetterAuthPlugin).some((hook) => runsAt(hook, callbackPath))

function forProviders({ handler }: Hook): Hook[] {
  // A browser is at the callback, so the redirect must stay. The check's cookies count, and its JSON does not.
  const keepingRedirect = async (context: Parameters<typeof handler>[0]) => ({
    ...((await handler(context)) as object),
    response: undefined,
  })
  return [
    { matcher: ({ path }) => path === callbackPath, handler: keepingRedirect as typeof handler },
    { matcher: ({ path }) => path === '/sign-in/social', handler },
  ]
}

/**
 * Has Better Auth's `twoFactor` plugin ask for a code after a provider, as it does after a password. It is for an app's
 * own instance: the one that `crudAuth` makes does so already.
 *
 * @example
 * ```ts
 * import { admin, twoFactor } from 'better-auth/plugins'
 * import { alsoAfterProviders } from 'fastify-htmx-crud/auth'
 *
 * const plugins = [admin(), alsoAfterProviders(twoFactor())]
 * ```
 */
export function alsoAfterProviders<Plugin extends { id: 'two-factor'; hooks: object }>(twoFactor: Plugin): Plugin {
  const hooks = afterHooks(twoFactor)
  const added = hooks.filter((hook) => runsAt(hook, '/sign-in/email')).flatMap(forProviders)
  return { ...twoFactor, hooks: { ...twoFactor.hooks, after: [...hooks, ...added] } }
}
