// Puts entries into words, for the table and for its export.

import { groupBy } from '../../base/collections.js'
import { labelFor } from '../../base/names.js'
import type { Door } from '../../data/core/door.js'
import { entriesOfUnit } from '../../data/records/history-entries.js'
import type { Entry } from '../../data/records/history.js'
import { isEvent } from '../../data/records/log.js'
import { entryLabels } from '../../data/undo/labels.js'
import type { Visit } from '../../web/visit.js'
import { differencesOf, type Difference } from '../history/differences.js'
import { differencesOfChildren } from '../history/unit.js'
import { describeEvent, kindLabel, type Description } from './describe-event.js'
import { kindOf } from './filters.js'
import { isOwn, type Reader, type Seen } from './sight.js'

export interface Line extends Description {
  seen: Seen
  who: string
}

/** The action's own label, or else the way in which the change came. */
function howOf({ app, t }: Visit, { by, mode }: Entry): string {
  const way = t(`history.mode.${mode}`)
  if (!by) return way
  const view = app.views.all.find(({ path }) => path === by.view)
  const label = view?.links.actions.get(by.name)?.label ?? labelFor(by.name)
  return mode === 'action' || mode === 'store' ? label : `${label} · ${way}`
}

/** The entry that names a row. Looking a key up is right only while its row is there, since it may be used again. */
function namingEntry(door: Door, entry: Entry, { isPresent, deletion = entry }: Seen): Entry {
  if (isPresent) return { ...entry, action: 'update', parent: undefined }
  // A delete keeps the label as its own user saw it.
  const isGuarded = door.resource.label.alternatives.some(({ parts }) => parts.some((part) => part.guarded))
  const label = isGuarded && !isOwn(door, deletion) ? undefined : deletion.label
  return { ...deletion, action: 'delete', label }
}

async function labelsOf({ visit }: Reader, entries: readonly Seen[]): Promise<Map<Seen, string | undefined>> {
  const labels = new Map<Seen, string | undefined>()
  for (const [door, alike] of groupBy(entries, (seen) => seen.door)) {
    if (!door) continue
    const naming = new Map<Seen, Entry>()
    for (const seen of alike) if (!isEvent(seen.logged)) naming.set(seen, namingEntry(door, seen.logged, seen))
    const found = await entryLabels(door, visit.app.views.all, [...naming.values()])
    for (const [seen, entry] of naming) labels.set(seen, found.get(entry))
  }
  return labels
}

/** A rule that depends on the row cannot be asked of a row that is gone, so its field is left out. */
async function differencesOfGone(door: Door, entry: Entry): Promise<Difference[]> {
  const shown: Difference[] = []
  for (const difference of await differencesOf(door, entry)) {
    const field = door.resource.fields.get(difference.name)
    if (!field || (await door.readable(field)) === true) shown.push(difference)
  }
  return shown
}

/** Children that the reader has no view of have no lines of their own, and are shown with their parent. */
async function differencesOfPresent({ visit, doors }: Reader, door: Door, entry: Entry): Promise<Difference[]> {
  const own = await differencesOf(door, entry)
  if (!entry.withChildren) return own
  const unit = await entriesOfUnit(door, entry)
  const unlisted = unit.filter(({ model }) => !doors.some(({ resource }) => resource.model.name === model))
  return [...own, ...(await differencesOfChildren(door, visit.app.views.all, entry.key, unlisted))]
}

async function describeChange(reader: Reader, door: Door, entry: Entry, { isPresent }: Seen) {
  const differences = isPresent ? await differencesOfPresent(reader, door, entry) : await differencesOfGone(door, entry)
  return { what: kindLabel(reader.visit, kindOf(entry)), how: howOf(reader.visit, entry), differences }
}

export async function linesOf(reader: Reader, entries: readonly Seen[]): Promise<Line[]> {
  const { visit } = reader
  const labels = await labelsOf(reader, entries)
  const lines: Line[] = []
  for (const seen of entries) {
    const { logged, door } = seen
    const who = logged.user ? (logged.user.name ?? visit.t('history.user', { id: logged.user.id })) : ''
    if (isEvent(logged)) lines.push({ seen, who, ...(await describeEvent(visit, logged, door)) })
    else if (door)
      lines.push({ seen, who, subject: labels.get(seen) ?? '', ...(await describeChange(reader, door, logged, seen)) })
  }
  return lines
}
