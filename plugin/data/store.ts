import type { AnyRow, Store } from '../access/context.js'
import { normalise } from '../access/normalise.js'
import { allOf } from '../access/where.js'
import { noSuch } from '../base/errors.js'
import { wholeRow } from '../config/needs.js'
import type { Field } from '../config/resource.js'
import type { Door } from './door.js'
import { knowable } from './find.js'
import { havingKeys, identify } from './keys.js'
import { loadRows } from './load.js'
import { countOf, matching } from './match.js'
import { inOrder, readPage } from './page.js'
import { remove } from './remove.js'
import { KEY, type Row } from './row.js'
import { save } from './save.js'

/** The `store` of a callback's context. */
export function storeFor(door: Door): Store {
  const { resource } = door
  const keyFor = (row: unknown): string =>
    typeof row === 'object' ? ((row as Row)[KEY] ?? identify(resource, row as AnyRow)) : String(row)
  const match = (where: unknown = true) => matching(door, 'list', { where: normalise(resource.model, where) })

  async function write(key: string | undefined, data: AnyRow): Promise<AnyRow> {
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
    return (await save(door, { key, values, mode: 'action' })).row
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
    create: (data) => write(undefined, data),
    update: (row, data) => write(keyFor(row), data),
    delete: (row) => remove(door, keyFor(row), 'action'),
  }
}
