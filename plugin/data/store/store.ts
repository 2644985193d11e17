import type { AnyRow, Store } from '../../access/context.js'
import { normalise } from '../../access/normalise.js'
import { allOf } from '../../access/where.js'
import { noSuch } from '../../base/errors.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../core/door.js'
import { havingKeys, identify } from '../core/keys.js'
import { knowable } from '../core/parent-scope.js'
import { KEY, type Row } from '../core/row.js'
import { countOf, matching } from '../query/match.js'
import { inOrder, readPage } from '../query/page.js'
import { loadRows, masked } from '../read/load.js'
import { remove } from '../write/remove.js'
import { save } from '../write/save.js'
import { updateAsRead } from './update.js'

/** The `store` of a callback's context. */
export function storeFor(door: Door, view?: string): Store {
  if (view !== undefined) return storeOfOther(door.to(door.resource.viewNamed(view)))
  const { resource } = door
  const keyFor = (row: unknown): string =>
    typeof row === 'object' ? ((row as Row)[KEY] ?? identify(resource, row as AnyRow)) : String(row)
  const match = (where: unknown = true) => matching(door, 'list', { where: normalise(resource.model, where) })

  function valuesIn(data: AnyRow): Map<Field, unknown> {
    const values = new Map<Field, unknown>()
    for (const [name, value] of Object.entries(data)) {
      const field = resource.fields.get(name)
      if (!field?.column)
        throw new TypeError(
          `store of ${resource.model.name}: ${noSuch(
            'column',
            name,
            [...resource.fields.values()].flatMap((each) => each.column?.name ?? []),
          )}`,
        )
      if (value !== undefined) values.set(field, value)
    }
    return values
  }

  return {
    async find(key) {
      const [row] = await loadRows(
        door,
        { where: allOf(await knowable(door), havingKeys(resource, [keyFor(key)])) },
        wholeRow(resource),
      )
      return row ?? null
    },
    findMany: async ({ where, take = 1000 } = {}) =>
      readPage(await inOrder(await match(where), []), wholeRow(resource), 0, take),
    count: async ({ where } = {}) => countOf(await match(where)),
    create: async (data) => masked(door, (await save(door, { values: valuesIn(data), mode: 'action' })).row),
    update: async (row, data) => masked(door, (await updateAsRead(door, keyFor(row), row, valuesIn(data))).row),
    delete: async (row) => void (await remove(door, keyFor(row), 'action')),
  }
}

function storeOfOther(opening: Promise<Door>): Store {
  const store = opening.then(async (door) => (door.pending ?? (await door.connect()), storeFor(door)))
  // A store that is never used must not fail unheard.
  store.catch(() => undefined)
  return {
    find: async (key) => (await store).find(key),
    findMany: async (query) => (await store).findMany(query),
    count: async (query) => (await store).count(query),
    create: async (data) => (await store).create(data),
    update: async (row, data) => (await store).update(row, data),
    delete: async (row) => (await store).delete(row),
  }
}
