import { unique } from '../../base/collections.js'
import { labelFor } from '../../base/names.js'
import { isRelation, type Field, type RelationField } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { choicesWithKeys } from '../../data/query/choices.js'
import { referenceLabel } from '../../data/read/references.js'
import { farSide } from '../../data/read/visibility.js'
import type { Entry } from '../../data/records/history.js'

export interface Difference {
  name: string
  label: string
  before: string
  after: string
}

const namedLinks = 20

function valueText({ language }: Door, { kind }: Field, text: string | null): string {
  // The field may be of another kind by now.
  const value = text === null ? null : kind.decode(text)
  return value === null ? '' : value === undefined ? String(text) : kind.text(value, language)
}

async function linksText(door: Door, field: RelationField, keys: string[]): Promise<string> {
  const readable = await farSide(door, field.relation, 'readable')
  const labels = (
    await choicesWithKeys(door, door.resource.related(field.relation), keys.slice(0, namedLinks), readable)
  ).map(({ label }) => label)
  return labels.join(', ') + (keys.length > namedLinks ? ', …' : '')
}

/** What an entry changed, as far as this user may read it today. */
export async function differencesOf(
  door: Door,
  { key, fields: columns, links, withheld }: Entry,
): Promise<Difference[]> {
  const { resource, language } = door
  const { fields, model } = resource
  const relations = [...fields.values()].filter(isRelation)
  const standsFor = (name: string) =>
    relations.find(({ relation }) => relation.from.length === 1 && relation.from[0]?.name === name)?.name ?? name
  const differences: Difference[] = []

  const changed = [...Object.keys(columns).map(standsFor), ...Object.keys(links), ...withheld]
  // In the schema's order, since a database may keep JSON in another.
  for (const name of unique([...[...fields.keys()].filter((each) => changed.includes(each)), ...changed])) {
    const field = fields.get(name)
    const say = (before: string, after: string) =>
      differences.push({ name, label: field?.label ?? labelFor(name), before, after })
    // Nobody can tell any more who was allowed to read a field that is gone, unless everybody reads everything.
    if (!field && !model.members.has(name)) {
      const guarded = [...fields.values()].some((each) => each.readable) || fields.size < model.members.size
      const [before, after] = guarded ? [] : (columns[name] ?? [])
      say(before ?? '', after ?? (guarded ? language.t('history.changed') : ''))
    }
    if (
      !field ||
      field.column?.generator === 'autoincrement' ||
      (await among(door, [key], await door.readable(field))).size === 0
    )
      continue
    if (withheld.includes(name) || field.secret || field.upload) say('', language.t('history.changed'))
    else if (field.relation?.list)
      say(await linksText(door, field, links[name]?.remove ?? []), await linksText(door, field, links[name]?.add ?? []))
    else {
      const [before = null, after = null] = columns[field.relation?.from[0]?.name ?? name] ?? []
      const text = async (value: string | null) =>
        field.relation && value !== null
          ? ((await referenceLabel(door, field.relation, value)) ?? language.t('choice.unknown'))
          : valueText(door, field, value)
      if (before !== after) say(await text(before), await text(after))
    }
  }
  return differences
}
