import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { filterAsync, groupBy } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { truncate } from '../../base/names.js'
import type { ChoiceSource } from '../../config/model/choices.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import { labelKeys, type Property } from '../../config/model/property.js'
import type { Resource } from '../../config/model/resource.js'
import type { Choice } from '../../fields/kind.js'
import type { Door } from '../core/door.js'
import { editableParents, ownersOf } from '../core/owners.js'
import { keyOf, labelOf, type Row } from '../core/row.js'
import { checkedWhere } from '../read/find.js'
import { propertyText } from '../read/labels.js'
import { loadByKeys } from '../read/load.js'
import { farSide, mayQuery } from '../read/visibility.js'
import { matching } from './match.js'
import { inOrder, readPage, termsOf } from './page.js'
import { searchTests } from './search.js'

/** What a relation's choices may depend on: the form's other values, and the row that is being edited. */
export interface Situation {
  values?: AnyRow
  row?: AnyRow
}

export interface Choices {
  options: Choice[]
  more: boolean
}

export const toChoice = (row: Row): Choice => ({ value: keyOf(row), label: labelOf(row) })

/** The related rows that may be chosen, their own view aside. Offering and saving both ask this. */
export async function choosable(door: Door, source: ChoiceSource, { values = {}, row }: Situation): Promise<Condition> {
  if (source.dependsOn.some(({ name }) => values[name] === null || values[name] === undefined)) return false
  const { where, target, hop, use } = source
  const owner = await door.to(hop.owner)
  const ownedBy = use === 'writable' && ownersOf(owner).find(({ back }) => back.name === hop.field.name)
  return allOf(
    !ownedBy || (await editableParents(owner, ownedBy)),
    !where || checkedWhere(door, target, await where({ ...door.context, values, row })),
    await farSide(owner, hop.field.relation, use),
  )
}

interface Search {
  query?: string
  skip?: number
  take?: number
}

/** The list's columns that may tell rows with one label apart. A model without a view shows nothing but its label. */
function tellingColumns(resource: Resource): Property[] {
  if (resource.path === undefined) return []
  return resource.list.columns.filter(({ path }) => path && !path.many && !path.field.upload)
}

/** By key, what to add to the labels of rows that share one: the first column in which they differ, or else their key. */
async function suffixesFor(door: Door, namesakes: readonly Row[][]): Promise<Map<string, string>> {
  const { resource } = door
  const columns = tellingColumns(resource)
  const needs = mergeNeeds(resource, ...columns.map(({ valueNeeds }) => valueNeeds))
  const loaded = columns.length > 0 ? await loadByKeys(door, namesakes.flat().map(keyOf), { where: true }, needs) : []
  const byKey = new Map(loaded.map((row) => [keyOf(row), row]))
  const suffixes = new Map<string, string>()
  for (const keys of namesakes.map((rows) => rows.map(keyOf))) {
    const rows = keys.map((key) => byKey.get(key)).filter((row) => row !== undefined)
    const textsIn = (column: Property) => Promise.all(rows.map((row) => propertyText(door, column, row)))
    const differing = (await Promise.all(columns.map(textsIn))).find((texts) => new Set(texts).size === keys.length)
    for (const [i, key] of keys.entries())
      suffixes.set(key, differing ? truncate(differing[i] ?? '', 60) : `#${key.slice(-8)}`)
  }
  return suffixes
}

/** Rows as choices, of which no two read the same. */
async function toldApart(door: Door, rows: readonly Row[]): Promise<Choice[]> {
  const namesakes = [...groupBy(rows, labelOf).values()].filter(({ length }) => length > 1)
  if (namesakes.length === 0) return rows.map(toChoice)
  const suffixes = await suffixesFor(door, namesakes)
  return rows.map((row) => {
    const suffix = suffixes.get(keyOf(row))
    if (!suffix) return toChoice(row)
    return { value: keyOf(row), label: `${labelOf(row)} (${suffix})` }
  })
}

/** A page of the related rows that meet a condition and hold some typed text. */
export async function searchChoices(
  door: Door,
  source: ChoiceSource,
  where: Condition,
  { query = '', skip = 0, take = limits.optionsPage }: Search = {},
): Promise<Choices> {
  const target = await door.to(source.target)
  const match = await matching(target, 'list', { where, tests: await searchTests(target, source.search, query) })
  const byLabel = await filterAsync(labelKeys(source.target), (key) => !key.path || mayQuery(target, key.path))
  const terms =
    source.sort.length > 0 ? await termsOf(match, source.sort) : byLabel.map((key) => ({ key, descending: false }))
  const rows = await readPage(await inOrder(match, terms), labelNeeds(source.target), skip, take + 1)
  return { options: await toldApart(target, rows.slice(0, take)), more: rows.length > take }
}

/** All choices where they are few, and none where they are many: sorting a large table would slow every form. */
export async function fewChoices(door: Door, source: ChoiceSource, where: Condition): Promise<Choices> {
  const match = await matching(await door.to(source.target), 'list', { where })
  const rows = await readPage(await inOrder(match, []), labelNeeds(source.target), 0, limits.listedChoices + 1)
  if (rows.length > limits.listedChoices) return { options: [], more: true }
  if (source.sort.length > 0) return searchChoices(door, source, where, { take: limits.listedChoices })
  return {
    options: (await toldApart(match.door, rows)).sort((a, b) => door.language.compare(a.label, b.label)),
    more: false,
  }
}

/** The labels of those of these related rows that meet a condition, and that the user may see. */
export async function choicesWithKeys(
  door: Door,
  target: Resource,
  keys: readonly string[],
  where: Condition,
): Promise<Choice[]> {
  const other = await door.to(target)
  const allowed = allOf(await other.permit('list'), where)
  const rows = await loadByKeys(other, keys, { where: allowed }, labelNeeds(target))
  return rows.map(toChoice)
}
