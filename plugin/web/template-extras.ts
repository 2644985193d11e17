import { cached } from '../base/collections.js'
import type { Resource } from '../config/model/resource.js'
import type { TemplateExtras } from '../config/options/look.js'
import type { Door } from '../data/core/door.js'
import { KEY, keyOf, type Row } from '../data/core/row.js'
import { findRows, permissions } from '../data/read/find.js'
import { unavailableRows } from '../data/read/restrictions.js'
import type { Visit } from './visit.js'

type Extras = Omit<TemplateExtras, 'original' | 't'>

const none: Extras = { data: {}, may: {}, urls: {} }
const loading = new WeakMap<Door, Promise<void>>()
const loaded = new WeakMap<Door, Extras>()

const ruledNames = ({ rules }: Resource): string[] => [...rules.keys()]

async function viewExtras({ door, resource, urls }: Visit): Promise<Extras> {
  const extras: Extras = { data: (await resource.look.data?.(door.context)) ?? {}, may: {}, urls: {} }
  for (const name of ruledNames(resource)) {
    const action = resource.links.actions.get(name)
    const needsRow = action ? action.on.has('row') : resource.routes.get(name)?.row
    extras.may[name] = await door.offers(name)
    if (extras.may[name] && !needsRow) extras.urls[name] = urls.to(name)
  }
  return extras
}

/** Rendering cannot wait, so a screen calls this first. It costs nothing in a view without templates of its own. */
export function loadTemplateExtras(visit: Visit): Promise<void> | undefined {
  const { door, resource } = visit
  if (!resource.look.isCustom) return undefined
  return cached(loading, door, async () => void loaded.set(door, await viewExtras(visit)))
}

async function isVisibleOn(door: Door, name: string, row: Row): Promise<boolean> {
  if ((await unavailableRows(door, name, [keyOf(row)])).size > 0) return false
  const action = door.resource.links.actions.get(name)?.action
  if (!action?.visible) return true
  const [loaded] = await findRows(door, name, [keyOf(row)], action.needs)
  return loaded !== undefined && Boolean(await action.visible({ ...door.context, row: loaded }))
}

/** On a screen of one row, `may` and `urls` are about that row. */
export async function loadRowExtras(visit: Visit, row: Row | undefined): Promise<void> {
  const { door, resource, urls, returnTo } = visit
  const extras = loaded.get(door)
  if (!extras || !row) return
  const names = ruledNames(resource).filter((name) => resource.routes.get(name)?.row)
  for (const [name, keys] of await permissions(door, [row], names)) {
    const isPermitted = keys.size > 0 && !resource.trashOperations.has(name)
    extras.may[name] = isPermitted && (await isVisibleOn(door, name, row))
    extras.urls[name] = extras.may[name] ? urls.to(name, row, { returnTo }) : undefined
  }
}

/** What a template of the app's own gets beside its view model. A table's row brings its own answers. */
export function extrasFor(door: Door | undefined, model: { row?: Partial<Extras> & { record?: object } }): Extras {
  const extras = (door && loaded.get(door)) ?? none
  const { row } = model
  if (!row?.record || !(KEY in row.record)) return extras
  return { ...extras, may: { ...extras.may, ...row.may }, urls: { ...extras.urls, ...row.urls } }
}
