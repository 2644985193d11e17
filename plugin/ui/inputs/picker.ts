import type { AnyRow } from '../../access/context.js'
import { anyOf, type Condition } from '../../access/where.js'
import { cached } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import type { ChoiceSource } from '../../config/model/choices.js'
import type { Field, RelationField } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import type { Row } from '../../data/core/row.js'
import { choicesWithKeys, fewChoices, searchChoices, type Choices } from '../../data/query/choices.js'
import { dependencies } from '../../data/read/references.js'
import type { Choice } from '../../fields/kind.js'
import { fromLocal } from '../../fields/local-number.js'
import type { Language } from '../../language/language.js'

export interface Offered extends Choice {
  selected: boolean
}

interface Picking {
  source: ChoiceSource
  where: Condition
  selected: readonly string[]
  /** What was typed into the search box that stands in for Tom Select without JavaScript. */
  find?: string
  /** Whether to leave the unselected choices for later. */
  lazy?: boolean
  /** Labels that are loaded already. */
  known?: readonly Choice[]
  /** The rows that are linked already. They keep their labels when they are no longer on offer. */
  linked?: Condition
  /** Unnarrowed choices by source, shared by the many rows of one form. */
  listings?: Map<ChoiceSource, Promise<Choices>>
}

export const markSelected = (choices: readonly Choice[], selected: readonly string[]): Offered[] =>
  choices.map((choice) => ({ ...choice, selected: selected.includes(choice.value) }))

async function listChoices(door: Door, { source, where, find, lazy, listings }: Picking): Promise<Choices> {
  const notListed = { options: [], more: true }
  try {
    if (find !== undefined) return { ...(await searchChoices(door, source, where, { query: find })), more: true }
    if (lazy) return notListed
    const list = () => fewChoices(door, source, where)
    return await (listings && where === true ? cached(listings, source, list) : list())
  } catch (error) {
    if (error instanceof Invalid) return notListed
    throw error
  }
}

/** The options of a relation's select: those selected, always, and as many others as are cheap to list. */
export async function selectOptions(door: Door, picking: Picking): Promise<{ choices: Offered[]; more: boolean }> {
  const { source, where, selected, known = [], linked = false } = picking
  const listed = await listChoices(door, picking)
  const missing = selected.filter((key) => !listed.options.some((option) => option.value === key))
  const unlabelled = missing.filter((key) => !known.some(({ value }) => value === key))
  const loaded = await choicesWithKeys(door, source.target, unlabelled, anyOf(where, linked))
  const labels = new Map([...known, ...loaded].map(({ value, label }) => [value, label]))
  const current = missing.map((value) => ({ value, label: labels.get(value) ?? door.language.t('choice.unknown') }))
  return { choices: markSelected([...current, ...listed.options], selected), more: listed.more }
}

/** The value of an input, or null where it is blank or cannot be read. */
export function valueOrNull({ kind }: Field, text: string, language: Language): unknown {
  if (text === '') return null
  try {
    return kind.parse(fromLocal(kind, text, language), language)
  } catch (error) {
    if (error instanceof Invalid) return null
    throw error
  }
}

/** The values that a relation's choices depend on, from the text of their inputs. One that is not valid is null. */
export function typedDependencies(
  door: Door,
  field: RelationField,
  row: Row | undefined,
  textOf: (field: Field) => string | null | undefined,
): Promise<AnyRow> {
  const given = new Map<Field, unknown>()
  for (const other of door.resource.form.choices(field).dependsOn) {
    const text = textOf(other)
    if (typeof text === 'string') given.set(other, valueOrNull(other, text, door.language))
  }
  return dependencies(door, field, given, row)
}
