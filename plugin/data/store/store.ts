// A view's rows for code: the `store` of a callback, and `crudStore`. It only fills drafts and shows what came of them.

import type { AnyRow, Store } from '../../access/context.js'
import { normalise } from '../../access/normalise.js'
import { allOf } from '../../access/where.js'
import { listOf } from '../../base/collections.js'
import { noSuch } from '../../base/errors.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Mode } from '../../config/options/form.js'
import type { Door } from '../core/door.js'
import { havingKeys } from '../core/keys.js'
import { knowable } from '../core/parent-scope.js'
import { forbidden, notFound } from '../core/refusals.js'
import { countOf, matching } from '../query/match.js'
import { inOrder, readPage } from '../query/page.js'
import { loadRows, masked } from '../read/load.js'
import type { Saved } from '../write/draft.js'
import { keyFrom } from '../write/parse.js'
import { dryRun } from '../write/planned.js'
import { remove } from '../write/remove.js'
import { save } from '../write/save.js'
import { runAction } from './actions.js'
import { fill } from './drafts.js'
import { noOwnChanges, updateAsRead, type OwnChanges } from './update.js'

interface StoreSettings {
  /** Gives the door for one call. */
  open(): Promise<Door>
  isFromCallback: boolean
  ownChanges(door: Door): OwnChanges
}

interface WriteOptions {
  dryRun?: boolean
}

function keyFor(door: Door, row: unknown): string {
  const key = keyFrom(door.resource.model, row)
  if (key === undefined) throw notFound(door)
  return key
}

const match = (door: Door, where: unknown = true) =>
  matching(door, 'list', { where: normalise(door.resource.model, where) })

function readMethods({ open }: StoreSettings) {
  return {
    async find(row: unknown) {
      const door = await open()
      const { resource } = door
      const where = allOf(await knowable(door), havingKeys(resource, listOf(keyFrom(resource.model, row))))
      const [found] = await loadRows(door, { where }, wholeRow(resource))
      return found ?? null
    },
    async findMany({ where, take = 1000 }: { where?: unknown; take?: number } = {}) {
      const door = await open()
      return readPage(await inOrder(await match(door, where), []), wholeRow(door.resource), 0, take)
    },
    async count({ where }: { where?: unknown } = {}) {
      return countOf(await match(await open(), where))
    },
  }
}

function writeMethods({ open, isFromCallback, ownChanges }: StoreSettings) {
  const mode: Mode = isFromCallback ? 'action' : 'store'

  async function writing(operation: string, options: WriteOptions = {}, work: (door: Door) => Promise<Saved | void>) {
    const door = await open()
    // A misspelt `dryRun` must not write.
    const stray = Object.keys(options).find((name) => name !== 'dryRun')
    if (stray) throw new TypeError(`store of ${door.resource.model.name}: ${noSuch('option', stray, ['dryRun'])}`)
    // A callback may do what its view has no screen for.
    if (!isFromCallback && !door.resource.operations.has(operation)) throw forbidden(door)
    if (options.dryRun) return dryRun(door, work)
    const saved = await work(door)
    return saved && masked(door, saved.row)
  }

  return {
    create(data: AnyRow, options?: WriteOptions) {
      return writing('create', options, async (door) => {
        const filled = await fill(door, data, { isFromCallback, creating: true })
        return save(door, { ...filled, mode, isFromCallback })
      })
    },
    update(row: unknown, data: AnyRow, options?: WriteOptions) {
      return writing('update', options, async (door) => {
        const key = keyFor(door, row)
        const filled = await fill(door, data, { isFromCallback, creating: false }, key)
        const draft = { ...filled, key, mode, isFromCallback }
        return updateAsRead(door, draft, { given: row, ownChanges: ownChanges(door) })
      })
    },
    delete(row: unknown, options?: WriteOptions) {
      return writing('delete', options, async (door) => {
        await remove(door, keyFor(door, row), mode)
      })
    },
  }
}

export function createStore(settings: StoreSettings): Store {
  async function run(action: string, row?: unknown, values: AnyRow = {}) {
    const door = await settings.open()
    return runAction(door, action, row === undefined ? undefined : keyFor(door, row), values)
  }
  const store = { ...readMethods(settings), ...writeMethods(settings), run }
  // What a write gives depends on `dryRun`, which the overloads of `Store` spell out.
  return store as Store
}

/** The `store` of a callback's context, or that of another view. */
export function storeFor(own: Door, view?: string): Store {
  const resource = view === undefined ? own.resource : own.resource.viewNamed(view)

  async function open(): Promise<Door> {
    const door = await own.to(resource)
    if (door !== own && !door.pending) await door.connect()
    return door
  }

  return createStore({ open, isFromCallback: true, ownChanges: (door) => door.once('own changes', noOwnChanges) })
}
