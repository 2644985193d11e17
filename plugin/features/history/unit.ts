// A row and its children that were written together are shown as one change.

import { and } from '../../access/rules.js'
import { allOf } from '../../access/where.js'
import { own, unique } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { capitalise } from '../../base/names.js'
import { seesEveryChild } from '../../config/model/derived-rules.js'
import type { Resource } from '../../config/model/resource.js'
import type { ChildForm } from '../../config/screens/children.js'
import type { Door } from '../../data/core/door.js'
import { among, existing } from '../../data/core/keys.js'
import { farSide } from '../../data/read/visibility.js'
import { byChange } from '../../data/records/history-entries.js'
import { ownerOf, type Entry } from '../../data/records/history.js'
import { entryLabels } from '../../data/undo/labels.js'
import { differencesOf, maskedChange, type Difference } from './differences.js'

/** The entries that one unit made of one row, as one. They come newest first. */
function merged([newest, ...older]: readonly [Entry, ...Entry[]]): Entry {
  let whole = newest
  for (const entry of older) {
    const fields = { ...entry.fields }
    for (const [name, [before, after]] of Object.entries(whole.fields)) {
      const earlier = own(entry.fields, name)
      fields[name] = [earlier ? earlier[0] : before, after]
    }
    whole = {
      ...entry,
      fields,
      currencies: { ...entry.currencies, ...whole.currencies },
      links: { ...entry.links, ...whole.links },
      withheld: unique([...entry.withheld, ...whole.withheld]),
    }
  }
  return whole
}

export const asChanges = (entries: readonly Entry[]): Entry[] => byChange(entries).map(merged)

/** A deleted child cannot be checked against a scope, so it is shown to whoever deleted it, and to those who see all children. */
async function maySee(door: Door, plan: ChildForm, entry: Entry): Promise<boolean> {
  const child = await door.to(plan.resource)
  if ((await door.decide(and(...seesEveryChild(door.resource, plan)))) === true) return true
  if ((await child.rule('list')) === false) return false
  const visible = allOf(await child.permit('list', 'any'), await farSide(door, plan.field.relation, 'readable'))
  return entry.owner === ownerOf(door) || (await existing(child, [entry.key], visible)).size > 0
}

async function differencesOfChild(
  door: Door,
  views: readonly Resource[],
  plan: ChildForm,
  entry: Entry,
): Promise<Difference[]> {
  const { name, label: heading } = plan.field
  if (!(await maySee(door, plan, entry))) return [{ name, label: heading, ...maskedChange(door) }]
  const child = await door.to(plan.resource)
  const all = await differencesOf(child, entry)
  if (entry.action === 'update') {
    const label = (await entryLabels(door, views, [entry])).get(entry)
    return all.map((each) => ({ ...each, name: `${name}.${each.name}`, label: `${label} · ${each.label}` }))
  }
  const isRemoved = entry.action === 'delete' || entry.action === 'trash'
  const described = all
    .filter((each) => each.name !== plan.back.name && each.name !== plan.resource.softDelete?.name)
    .map(({ label, before, after }) => `${label}: ${before || after}`)
  const text = described.join(', ') || ((await entryLabels(door, views, [entry])).get(entry) ?? '')
  const noun = capitalise(plan.resource.name.one)
  if (isRemoved) return [{ name, label: noun, before: text, after: '' }]
  return [{ name, label: noun, before: '', after: text }]
}

/** What a unit changed of one row's children, as far as this user may read it. */
export async function differencesOfChildren(
  door: Door,
  views: readonly Resource[],
  key: string,
  unit: readonly Entry[],
): Promise<Difference[]> {
  const differences: Difference[] = []
  for (const plan of door.resource.form.children) {
    const isChild = ({ model, parent }: Entry) =>
      model === plan.resource.model.name &&
      parent?.relation === plan.field.name &&
      [parent.key, parent.formerKey].includes(key)
    const entries = unit.filter(isChild).toReversed()
    if (entries.length === 0 || (await among(door, [key], await door.readable(plan.field))).size === 0) continue
    for (const entry of entries.slice(0, limits.childRows))
      differences.push(...(await differencesOfChild(door, views, plan, entry)))
    const more = entries.length - limits.childRows
    if (more > 0)
      differences.push({
        name: plan.field.name,
        label: plan.field.label,
        before: '',
        after: door.language.t('bulk.andMore', { count: more }),
      })
  }
  return differences
}
