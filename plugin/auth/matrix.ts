// A role's permissions as a table: a row for each view, and a box for each thing that can be done there.

import { groupBy } from '../base/collections.js'
import { Html } from '../base/html.js'
import { labelFor } from '../base/names.js'
import type { Grants } from '../data/records/roles.js'
import type { Guarded } from '../web/site-auth.js'
import type { Visit } from '../web/visit.js'
import { teamPermissions, permissionsFor, holds } from './members.js'
import type { Team } from './team.js'
import { memberOf } from './team.js'

const usualPermissions = ['list', 'detail', 'create', 'update', 'delete', 'import', 'export'] as const

function labelOfPermission({ t }: Visit, { resource }: Guarded, permission: string): string {
  const usual = usualPermissions.find((each) => each === permission)
  if (usual) return t(`roles.${usual}`)
  return resource.links.actions.get(permission)?.label ?? labelFor(permission)
}

/** A box is disabled where the member lacks that permission, since nobody can give more than they have. */
export function renderMatrix(team: Team, visit: Visit, granted: readonly string[]): Html {
  const { t } = visit
  function box(value: string, label: string) {
    const disabled = !holds(memberOf(visit), value)
    return {
      label,
      attributes: { type: 'checkbox', name: 'permissions', value, checked: granted.includes(value), disabled },
    }
  }
  const rows = team.guarded.map((view) => {
    const permissions = permissionsFor(view)
    const boxFor = (permission: string) => box(`${view.name}.${permission}`, labelOfPermission(visit, view, permission))
    return {
      title: view.title,
      usual: usualPermissions.map((permission) => permissions.includes(permission) && boxFor(permission)),
      further: permissions.filter((each) => !usualPermissions.some((usual) => usual === each)).map(boxFor),
    }
  })
  const further = [box(teamPermissions.people, t('people.title')), box(teamPermissions.roles, t('roles.title'))]
  rows.push({ title: t('auth.team'), usual: usualPermissions.map(() => false), further })
  const headings = usualPermissions.map((permission) => t(`roles.${permission}`))
  return visit.render('auth/matrix', { label: t('roles.permissions'), headings, rows })
}

/** The stored form of permissions such as `Order.update`. A page's path may hold dots, and a permission none. */
export function toGrants(permissions: readonly string[]): Grants {
  const byView = groupBy([...permissions], (each) => each.slice(0, each.lastIndexOf('.')))
  return Object.fromEntries([...byView].map(([view, all]) => [view, all.map((each) => each.slice(view.length + 1))]))
}
