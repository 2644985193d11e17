import { negate } from '../../access/negate.js'
import { allOf, anyOf, related, type Condition } from '../../access/where.js'
import { cached } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import { relationHops, type Path } from '../../config/model/path.js'
import type { Resource } from '../../config/model/resource.js'
import { decodeKey } from '../../fields/key.js'
import { periodLabel, periodText, readPeriod, type Period, type PeriodUnit } from '../../fields/periods.js'
import { isStorable } from '../../fields/text.js'
import { foreignKeyTo, soleKey, type Relation } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { havingKeys, havingValues } from '../core/keys.js'
import { keyOf, labelOf, type Row } from '../core/row.js'
import { isOdd } from '../core/stored/index.js'
import { duringPeriod, periodFinder } from '../query/periods.js'
import { reaching, visibleThrough } from '../read/visibility.js'

/** A field to group by, and for a date the length of its periods. */
export interface Grouping {
  path: Path
  per: PeriodUnit
}

/** What names a group. Its `id` can stand in a URL, and `rank` gives the order where the label does not. */
export interface GroupName {
  id: string
  label: string
  rank?: number
  period?: Period
}

/** The rows with no value, or with a related row that the user cannot see. The id of a value starts with `=`. */
export const noGroup = '-'

export const nameless = ({ language }: Door): GroupName => ({
  id: noGroup,
  label: language.t('group.none'),
  rank: Infinity,
})

export const relatedName = (row: Row): GroupName => ({ id: `=${keyOf(row)}`, label: labelOf(row) })

export const periodName = (period: Period, { language }: Door): GroupName => ({
  id: periodText(period),
  label: periodLabel(period, language),
  rank: Date.parse(period.first),
  period,
})

/** Gives a function that names the group of a field's value, which for a relation is its row. */
export function namer(door: Door, { path: { field }, per }: Grouping): (value: unknown) => GroupName {
  const { language } = door
  const { kind } = field
  const periodOf = periodFinder(field, per, language)
  const periods = new Map<Period, GroupName>()
  const choices = kind.choices?.(language).map(({ value }) => value) ?? []
  return (value) => {
    if (value === null || value === undefined || value === '') return nameless(door)
    if (field.relation) return relatedName(value as Row)
    const period = value instanceof Date && periodOf(value)
    if (period) return cached(periods, period, () => periodName(period, door))
    const label = truncate(kind.text(value, language), limits.labelLength)
    // No condition can name an odd value.
    if (isOdd(value) || kind.dayOf) return { id: `?${label}`, label }
    const rank = choices.indexOf(kind.input(value, language))
    return { id: `=${kind.encode(value)}`, label, rank: rank < 0 ? undefined : rank }
  }
}

/** The rows of the groups with these ids. Throws `Invalid` for an id that names none. */
export async function inGroups(door: Door, path: Path, ids: readonly string[]): Promise<Condition> {
  const { language, resource } = door
  const { field } = path
  const { name, kind, relation } = field
  const named = ids.filter((id) => id !== noGroup)
  const none = named.length < ids.length && negate(resource.model, await hasValue(door, path))
  if (kind.dayOf) return anyOf(none, ...named.map((id) => duringPeriod(field, readPeriod(id, language), language)))
  const invalid = () => new Invalid(language.t('invalid.choice'))
  if (named.some((id) => !id.startsWith('=') || !isStorable(id))) throw invalid()
  const texts = named.map((id) => id.slice(1))
  if (relation) return anyOf(none, named.length > 0 && (await leadingTo(door, path.owner, relation, texts)))
  const values = texts.map((text) => kind.decode(text))
  if (values.includes(undefined)) throw invalid()
  if (kind.twoValued) return anyOf(none, ...values.map((value) => ({ [name]: { equals: value } })))
  return anyOf(none, values.length > 0 && { [name]: { in: values } })
}

/** The rows that have a value at a path, as far as the user can see. */
export function hasValue(door: Door, path: Path): Promise<Condition> {
  const { field, owner, via } = path
  if (field.relation) return reaching(door, relationHops(path), true)
  const blanks = (field.kind.empty ?? [{ equals: null }]).filter(
    ({ equals }) => equals !== null || field.nullable || field.column.list,
  )
  return reaching(door, via, negate(owner.model, anyOf(...blanks.map((blank) => ({ [field.name]: blank })))))
}

/** The rows of `owner` whose relation leads to one of these rows, which the user can see. */
export async function leadingTo(
  door: Door,
  owner: Resource,
  relation: Relation,
  keys: readonly string[],
): Promise<Condition> {
  const visible = await visibleThrough(await door.to(owner), relation)
  if (visible !== true || relation.to.length !== 1 || relation.to[0] !== soleKey(relation.target))
    return related(relation, allOf(visible, havingKeys(owner.related(relation), keys)))
  // The foreign key answers without a join.
  return havingValues(
    relation.from,
    keys.map((key) => foreignKeyTo(relation, decodeKey(relation.to, key) ?? {})),
  )
}

/**
 * The entry for an id. A database may take texts for equal that differ in case, accents or spaces at their end, and
 * then names their group by any one of them.
 */
export function entryFor<T>(entries: ReadonlyMap<string, T>, id: string): T | undefined {
  if (entries.has(id)) return entries.get(id)
  for (const [other, entry] of entries) if (loosely.compare(other.trimEnd(), id.trimEnd()) === 0) return entry
  return undefined
}

const loosely = new Intl.Collator('en', { sensitivity: 'base' })
