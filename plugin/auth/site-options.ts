// Keeps Better Auth's tables out of a site's ordinary views.

import type { FastifyRequest } from 'fastify'
import { allow, deny, and, rows, Rule } from '../access/rules.js'
import { withoutAnyOf } from '../access/where.js'
import { cached, own } from '../base/collections.js'
import { misconfigured } from '../base/errors.js'
import { placeIn, type Resource } from '../config/model/resource.js'
import type { FieldOptions } from '../config/options/field.js'
import type { SiteModel, SiteOptions } from '../config/options/site.js'
import { relationsOf, type Model } from '../schema/model.js'
import { siteRoles } from './accounts.js'
import { signedInMember } from './members.js'
import type { Member, Team } from './team.js'

type Models = NonNullable<SiteOptions['models']>

/** Whoever could write one of these could give themselves a role, or take over an account. */
const protectedColumns = ['role', 'banned', 'banReason', 'banExpires', 'emailVerified', 'twoFactorEnabled']

/** These hold what lets someone in. Other tables of Better Auth's plugins, such as organisations, are ordinary data. */
const secretTables = ['session', 'account', 'verification', 'twoFactor', 'apikey', 'passkey', 'jwks', 'rateLimit']

const secretModels = ({ models }: Team): Model[] => secretTables.flatMap((name) => models.get(name) ?? [])

/** The column of the user table that holds one of Better Auth's fields. An app may have renamed it. */
const userColumn = ({ context }: Team, name: string): string => context.tables.user?.fields[name]?.fieldName ?? name

/** Passes the accounts that have no role on the site: the app's customers. */
function outsiders(team: Team): Rule {
  return rows(async () => {
    return withoutAnyOf(userColumn(team, 'role'), await siteRoles(team))
  })
}

function narrowAccess(access: SiteOptions['access'], operation: string, rule: Rule): SiteOptions['access'] {
  const rules = access instanceof Rule ? { default: access } : { ...access }
  return { ...rules, [operation]: and(own(rules, operation) ?? rules.default ?? deny, rule) }
}

/** A view of the user table changes no role, and neither deletes a member nor changes their email. */
function protectUsers(team: Team, model: Model, given: SiteModel, siteAccess: SiteOptions['access']): SiteModel {
  const fields = { ...given.fields }
  const restrict = (name: string, options: FieldOptions) => {
    if (model.members.has(name)) fields[name] = { ...fields[name], ...options }
  }
  for (const name of protectedColumns) restrict(userColumn(team, name), { writable: deny })
  const email = userColumn(team, 'email')
  restrict(email, { writable: and(fields[email]?.writable ?? allow, outsiders(team)) })
  for (const { name, target } of relationsOf(model))
    if (secretModels(team).includes(target)) restrict(name, { readable: deny, writable: deny })
  return { ...given, fields, access: narrowAccess(given.access ?? siteAccess, 'delete', outsiders(team)) }
}

function protectModels(team: Team, given: Models, siteAccess: SiteOptions['access']): Models {
  const users = team.models.get('user')
  const hidden = secretModels(team).map(({ name }) => name)
  const models: Models = { ...given }
  if (users && models[users.name] === undefined) models[users.name] = {}
  for (const [name, view] of Object.entries(models)) {
    if (!view) continue
    const place = { model: 'the site', option: `models.${name}` }
    const model = view.model ?? name
    if (hidden.includes(model)) throw misconfigured(place, 'it holds what lets people in, so a site never serves it.')
    if (view.user) throw misconfigured(place, 'with "auth", a view takes no "user". Give that to crudAuth.')
    if (model === users?.name) models[name] = protectUsers(team, users, view, siteAccess)
  }
  for (const name of hidden) models[name] = false
  return models
}

/** A site's options, with its user coming from Better Auth. Roles decide, so a view needs no `access` of its own. */
export function withAuth(team: Team, options: SiteOptions): SiteOptions {
  if (options.user)
    throw misconfigured({ model: 'the site', option: 'user' }, 'with "auth", give this function to crudAuth.')
  const { access = allow, loginUrl = `${team.prefix}/-/sign-in` } = options
  const members = new WeakMap<FastifyRequest, Promise<Member | undefined>>()
  return {
    ...options,
    access,
    loginUrl,
    user: ({ request }) => cached(members, request, () => signedInMember(team, request)),
    models: protectModels(team, options.models ?? {}, access),
  }
}

/** Throws where a view that is registered beside the site would open what the site keeps shut. */
export function checkOtherViews(team: Team, views: readonly Resource[]): void {
  for (const view of views) {
    if (view.guard || view.path === undefined) continue
    if (secretModels(team).includes(view.model) || view.model.name === 'CrudRole')
      throw misconfigured(
        placeIn(view, 'model'),
        'it holds what lets people into a site with "auth", so it can have no view.',
      )
    const role = view.model === team.models.get('user') && view.fields.get(userColumn(team, 'role'))
    const writes = ['create', 'update'].some((name) => view.operations.has(name))
    if (role && writes && role.settings.writable !== deny)
      throw misconfigured(
        placeIn(view, `fields.${role.name}`),
        'it holds the roles of a site with "auth". Set "writable: deny".',
      )
  }
}
