// What the sign-in page shows of OIDC and social providers.

import type { BetterAuthPlugin } from 'better-auth'
import type { Html } from '../base/html.js'
import type { Visit } from '../web/visit.js'
import type { OidcProvider } from './options.js'
import { screenUrl, type Team } from './team.js'

const problems = ['failed', 'noAccount'] as const

/** Why someone has come back from a provider without being signed in. */
export type ProviderProblem = (typeof problems)[number]

export function providersOf({ context }: Team): { id: string; name: string }[] {
  const names = new Map(context.socialProviders.map(({ id, name }) => [id, name]))
  // Better Auth leaves out a provider that was down at start-up, and tries it again when someone chooses it.
  const plugins: BetterAuthPlugin[] = context.options.plugins ?? []
  const generic = plugins.find(({ id }) => id === 'generic-oauth')
  const configured = (generic?.options?.config ?? []) as OidcProvider[]
  for (const { providerId, name } of configured) names.set(providerId, name ?? providerId)
  return [...names].map(([id, name]) => ({ id, name }))
}

/** These are links, since `form-action 'self'` stops a form that is redirected to another origin. */
export function providerButtons(team: Team, visit: Visit, next: string): Html | undefined {
  const { t, query, body } = visit
  const links = providersOf(team).map(({ id, name }) => ({
    url: `${screenUrl(visit, 'provider')}?${new URLSearchParams({ provider: id, next })}`,
    label: t('provider.continue', { name }),
  }))
  if (links.length === 0) return undefined
  const problem = !body && problems.find((each) => each === query.get('problem'))
  return visit.render('auth/providers', { links, error: problem && t(`provider.${problem}`) })
}
