// The screens on which roles are made, and given their permissions.

import type { FastifyReply } from 'fastify'
import { Refusal, Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import { type Role, writeRole, deleteRole, readRoles } from '../data/records/roles.js'
import { isStorable } from '../fields/text.js'
import type { Operation } from '../web/operation.js'
import { type Visit, type Post, currentUrl } from '../web/visit.js'
import { accountsWithRoles } from './accounts.js'
import { noteEvent } from './events.js'
import { renderMatrix, toGrants } from './matrix.js'
import { permissionsIn, teamPermissions, adminRole, roleNamesOf, holds, allPermissions } from './members.js'
import { postButton, forMembers, type Problem, renderForm, withChanges, done, sendTeamScreen } from './screens.js'
import type { Team } from './team.js'
import { screenUrl, memberOf } from './team.js'

const roleUrl = (visit: Visit, name: string): string => screenUrl(visit, `roles/${encodeURIComponent(name)}`)

async function showRoles(team: Team, visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t, door } = visit
  const roles = await readRoles(team.prisma)
  const members = await accountsWithRoles(team, [adminRole, ...roles.map(({ name }) => name)])
  const holders = (name: string) =>
    door.language.number(members.filter((each) => roleNamesOf(each).includes(name)).length)
  const rows = roles.map((role) => ({
    key: role.name,
    cells: [
      html`<a href="${roleUrl(visit, role.name)}">${role.name}</a>`,
      holders(role.name),
      door.language.number(permissionsIn(role).length),
    ],
  }))
  const title = t('roles.title')
  const table = visit.render('auth/table', {
    label: title,
    headings: [t('auth.name'), t('people.title'), t('roles.permissions')],
    rows: [{ key: adminRole, cells: [adminRole, holders(adminRole), t('roles.everything')] }, ...rows],
  })
  const name = { name: 'name', label: t('auth.name'), autocomplete: 'off', attributes: { maxlength: 40 } }
  const form = renderForm(visit, { title, heading: t('roles.new'), inputs: [name], submit: t('roles.add') }, problem)
  return sendTeamScreen(visit, { title, parts: [table, form] }, problem)
}

/** The role that the admin plugin gives to every new account, such as a customer's. */
function defaultRoleOf({ context }: Team): string {
  const plugin = context.options.plugins?.find(({ id }) => id === 'admin')
  return (plugin?.options as { defaultRole?: string } | undefined)?.defaultRole ?? 'user'
}

async function addRole(team: Team, visit: Post): Promise<FastifyReply> {
  const { t, body, door } = visit
  const name = body.get('name')?.trim() ?? ''
  if (!/^[\p{L}\d][\p{L}\d _-]{0,39}$/u.test(name)) throw new Invalid({ name: t('roles.badName') })
  const taken = [adminRole, defaultRoleOf(team), ...(await readRoles(team.prisma)).map((role) => role.name)]
  // Accounts that have this name already would be let in without anyone having given them the role.
  const admitsOthers = !memberOf(visit).roles.includes(adminRole) && (await accountsWithRoles(team, [name])).length > 0
  if (admitsOthers || taken.some((each) => each.toLowerCase() === name.toLowerCase()))
    throw new Invalid({ name: t('roles.taken') })
  await writeRole(door, { name, grants: {} })
  await noteEvent(team, visit, { kind: 'role', step: 'create', subject: name })
  return done(visit, t('form.created', { label: name }), roleUrl(visit, name))
}

async function roleInUrl(team: Team, { params, t }: Visit): Promise<Role> {
  const name = params.name ?? ''
  const [role] = isStorable(name) ? await readRoles(team.prisma, [name]) : []
  if (!role) throw new Refusal(404, t('roles.missing'))
  return role
}

async function showRole(team: Team, visit: Visit, problem?: Problem): Promise<FastifyReply> {
  const { t } = visit
  const role = await roleInUrl(team, visit)
  const title = role.name
  const granted = permissionsIn(role)
  const extra = renderMatrix(team, visit, visit.body?.has('_was') ? visit.body.all('permissions') : granted)
  const hidden = { _was: visit.body?.get('_was') ?? granted.join(',') }
  const form = renderForm(visit, { title, inputs: [], extra, hidden, submit: t('action.save') }, problem)
  const remove = postButton(visit, {
    action: currentUrl(visit),
    name: 'delete',
    value: 'true',
    label: t('roles.remove'),
  })
  const trail = [{ title: t('roles.title'), url: screenUrl(visit, 'roles') }]
  return sendTeamScreen(visit, { title, trail, parts: [form, html`<div>${remove}</div>`] }, problem)
}

async function removeRole(team: Team, visit: Post, role: Role): Promise<FastifyReply> {
  const { t, door } = visit
  if (!permissionsIn(role).every((permission) => holds(memberOf(visit), permission)))
    throw new Invalid(t('auth.beyondYours'))
  if ((await accountsWithRoles(team, [role.name])).length > 0) throw new Invalid(t('roles.inUse'))
  await deleteRole(door, role.name)
  await noteEvent(team, visit, { kind: 'role', step: 'delete', subject: role.name, before: permissionsIn(role) })
  return done(visit, t('roles.removed', { name: role.name }), screenUrl(visit, 'roles'))
}

async function saveRole(team: Team, visit: Post): Promise<FastifyReply> {
  const { t, door, body } = visit
  const role = await roleInUrl(team, visit)
  if (body.has('delete')) return removeRole(team, visit, role)
  // What is stored for a view that this process does not serve has no box, and stays.
  const offered = new Set(allPermissions(team))
  const mayChange = (permission: string) => offered.has(permission) && holds(memberOf(visit), permission)
  const stored = permissionsIn(role)
  const permissions = withChanges(visit, 'permissions', stored, mayChange)
  if (!permissions.every((each) => stored.includes(each) || mayChange(each))) throw new Invalid(t('auth.beyondYours'))
  await writeRole(door, { name: role.name, grants: toGrants(permissions) })
  await noteEvent(team, visit, { kind: 'role', step: 'update', subject: role.name, before: stored, after: permissions })
  return done(visit, t('form.saved', { label: role.name }), screenUrl(visit, 'roles'))
}

export const roleOperations = (team: Team): Operation[] => [
  {
    ...forMembers(teamPermissions.roles),
    name: 'auth.roles',
    path: '/-/roles',
    get: (visit) => showRoles(team, visit),
    post: (visit) => addRole(team, visit),
    reshow: (visit, problem) => showRoles(team, visit, problem),
  },
  {
    ...forMembers(teamPermissions.roles),
    name: 'auth.role',
    path: '/-/roles/:name',
    get: (visit) => showRole(team, visit),
    post: (visit) => saveRole(team, visit),
    reshow: (visit, problem) => showRole(team, visit, problem),
  },
]
