// The rows of `CrudRole`. They are read before a request has a user, and so without a door.
import { tableNamed, type Delegate } from '../core/delegate.js'
import { Door } from '../core/door.js'
import { transaction } from '../core/transaction.js'
import { fromJsonColumn, toJsonColumn } from './json-column.js'

/** By the name of a view, the permissions for it. */
export type Grants = Record<string, string[]>

export interface Role {
  name: string
  grants: Grants
}

const format = 1

const tableIn = (client: object): Delegate => (client as { crudRole: Delegate }).crudRole

/** The roles of these names, or all of them. One that a later release has written gives nothing. */
export async function readRoles(client: object, names?: readonly string[]): Promise<Role[]> {
  const rows = await tableIn(client).findMany({ where: names ? { name: { in: names } } : {}, orderBy: { name: 'asc' } })
  // MySQL compares names without their case.
  const named = rows.filter(({ name }) => !names || names.includes(name))
  return named.map(({ name, version, permissions }) => ({
    name,
    grants: version === format ? fromJsonColumn<Grants>(permissions) : {},
  }))
}

export async function writeRole(door: Door, { name, grants }: Role): Promise<void> {
  const data = { version: format, permissions: toJsonColumn(door, 'CrudRole', 'permissions', grants) }
  await transaction(door, async (inside) => {
    const table = tableNamed(inside, 'crudRole')
    const { count } = await table.updateMany({ where: { name }, data })
    if (count === 0) await table.create({ data: { name, ...data } })
  })
}

export async function deleteRole(door: Door, name: string): Promise<void> {
  await transaction(door, (inside) => tableNamed(inside, 'crudRole').deleteMany({ where: { name } }))
}
