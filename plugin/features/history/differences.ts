import { own, unique } from '../../base/collections.js'
import { labelFor } from '../../base/names.js'
import { currencyField } from '../../config/model/currency.js'
import { isRelation, type Field, type RelationField, type Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { choicesWithKeys } from '../../data/query/choices.js'
import { referenceLabel } from '../../data/read/references.js'
import { farSide } from '../../data/read/visibility.js'
import type { Entry } from '../../data/records/history.js'
import type { Kind } from '../../fields/kind.js'
import { kindFor } from '../../fields/money.js'

export interface Difference {
  name: string
  label: string
  before: string
  after: string
}

const namedLinks = 20

function valueText({ language }: Door, kind: Kind, text: string | null): string {
  if (text === null) return ''
  const value = kind.decode(text)
  if (value === null) return ''
  // The field may be of another kind by now.
  if (value === undefined) return String(text)
  return kind.text(value, language)
}

async function linksText(door: Door, field: RelationField, keys: string[]): Promise<string> {
  const readable = await farSide(door, field.relation, 'readable')
  const target = door.resource.related(field.relation)
  const choices = await choicesWithKeys(door, target, keys.slice(0, namedLinks), readable)
  const text = choices.map(({ label }) => label).join(', ')
  return keys.length > namedLinks ? `${text}, …` : text
}

/** A foreign key is shown as the label of the row that it points to. */
async function columnText(door: Door, field: Field, text: string | null): Promise<string> {
  if (!field.relation || text === null) return valueText(door, field.kind, text)
  return (await referenceLabel(door, field.relation, text)) ?? door.language.t('choice.unknown')
}

type Change = Pick<Difference, 'before' | 'after'>

/** Says that something changed, and not how. */
export const maskedChange = ({ language }: Door): Change => ({ before: '', after: language.t('history.changed') })

/** Nobody can tell any more who was allowed to read a field that is gone, unless everybody reads everything. */
function changeOfDroppedField(door: Door, entry: Entry, name: string): Change {
  const { fields, model } = door.resource
  const hasGuardedFields = [...fields.values()].some((each) => each.readable) || fields.size < model.members.size
  if (hasGuardedFields) return maskedChange(door)
  const [before, after] = entry.fields[name] ?? []
  return { before: before ?? '', after: after ?? '' }
}

/** The currency of an amount before and after a change. There is none where the user may not read it. */
async function currenciesAt(door: Door, entry: Entry, currency: Field): Promise<unknown[]> {
  if ((await among(door, [entry.key], await door.readable(currency))).size === 0) return []
  const unchanged = own(entry.currencies, currency.name)
  return own(entry.fields, currency.name) ?? [unchanged, unchanged]
}

/** Undefined where there is nothing to show this user. */
async function changeOfField(door: Door, entry: Entry, name: string): Promise<Change | undefined> {
  const { fields, model } = door.resource
  const field = fields.get(name)
  if (!field && !model.members.has(name)) return changeOfDroppedField(door, entry, name)
  if (!field || field.column?.generator === 'autoincrement') return undefined
  const readable = await among(door, [entry.key], await door.readable(field))
  if (readable.size === 0) return undefined
  if (entry.withheld.includes(name) || field.secret || field.upload) return maskedChange(door)
  if (field.relation?.list) {
    const { remove = [], add = [] } = entry.links[name] ?? {}
    return { before: await linksText(door, field, remove), after: await linksText(door, field, add) }
  }
  const [before = null, after = null] = entry.fields[field.relation?.from[0]?.name ?? name] ?? []
  if (before === after) return undefined
  const currency = currencyField(door.resource, field)
  if (currency) {
    const [oldKind, newKind] = (await currenciesAt(door, entry, currency)).map((each) => kindFor(field.kind, each))
    return {
      before: valueText(door, oldKind ?? field.kind, before),
      after: valueText(door, newKind ?? field.kind, after),
    }
  }
  const change = { before: await columnText(door, field, before), after: await columnText(door, field, after) }
  // The plain words of two texts are the same where only their markup differs.
  return field.kind.textual && change.before === change.after && change.after !== '' ? maskedChange(door) : change
}

/** The names of what an entry changed, with a relation in place of its foreign key. */
function changedNames({ fields }: Resource, entry: Entry): string[] {
  const relations = [...fields.values()].filter(isRelation)
  const fieldName = (column: string) =>
    relations.find(({ relation }) => relation.from.length === 1 && relation.from[0]?.name === column)?.name ?? column
  const changed = [...Object.keys(entry.fields).map(fieldName), ...Object.keys(entry.links), ...entry.withheld]
  // In the schema's order, since a database may keep JSON in another.
  const inSchemaOrder = [...fields.keys()].filter((name) => changed.includes(name))
  return unique([...inSchemaOrder, ...changed])
}

/** What an entry changed, as far as this user may read it today. */
export async function differencesOf(door: Door, entry: Entry): Promise<Difference[]> {
  const { resource } = door
  const differences: Difference[] = []
  for (const name of changedNames(resource, entry)) {
    const change = await changeOfField(door, entry, name)
    if (change) differences.push({ name, label: resource.fields.get(name)?.label ?? labelFor(name), ...change })
  }
  return differences
}
