import { jsonText } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { tableNamed } from '../core/client.js'
import type { Door } from '../core/door.js'
import { transaction } from '../core/transaction.js'
import { fromJsonColumn, toJsonColumn } from './json-column.js'

export interface SavedView {
  id: number
  name: string
  /** The list's query string. */
  query: string
  own: boolean
  shared: boolean
  isDefault: boolean
}

const format = 1
const table = (door: Door) => tableNamed(door, 'crudSavedView')
const viewOf = (door: Door): string => (door.place.length > 150 ? digest(door.place) : door.place)

/** Users share views where their scopes are the same. */
async function scopeOf(door: Door): Promise<string> {
  return digest(jsonText(await door.decide(door.resource.scope)))
}

/** The owner's own views, and those shared within their scope. */
export async function savedViews(door: Door, owners: readonly string[]): Promise<SavedView[]> {
  const where = {
    version: format,
    view: viewOf(door),
    OR: [{ owner: { in: owners } }, { sharedIn: await scopeOf(door) }],
  }
  const found = await table(door).findMany({ where, orderBy: { name: 'asc' } })
  return found.map((row) => ({
    id: row.id,
    name: row.name,
    query: fromJsonColumn<{ query: string }>(row.state).query,
    own: owners.includes(row.owner),
    shared: row.sharedIn !== null,
    isDefault: owners.includes(row.owner) && row.isDefault,
  }))
}

/** The id of the view that saving under a name would replace. The database may ignore the name's case. */
export async function idOfViewNamed(door: Door, owner: string, name: string): Promise<number | undefined> {
  const [found] = await table(door).findMany({ where: { view: viewOf(door), owner, name }, select: { id: true } })
  return found?.id
}

/** Saves a view, in place of the owner's own of that name. */
export function saveView(
  door: Door,
  owner: string,
  { name, query, shared, isDefault }: Omit<SavedView, 'id' | 'own'>,
): Promise<void> {
  return transaction(door, async (inside) => {
    const where = { view: viewOf(door), owner }
    await table(inside).deleteMany({ where: { ...where, name } })
    if (isDefault) await table(inside).updateMany({ where, data: { isDefault: false } })
    await table(inside).create({
      data: {
        ...where,
        version: format,
        name,
        isDefault,
        sharedIn: shared ? await scopeOf(inside) : null,
        state: toJsonColumn(door, 'CrudSavedView', 'state', { query }),
      },
      select: { id: true },
    })
  })
}

export async function deleteView(door: Door, owners: readonly string[], id: number): Promise<void> {
  await transaction(door, (inside) =>
    table(inside).deleteMany({ where: { id, view: viewOf(door), owner: { in: owners } } }),
  )
}
