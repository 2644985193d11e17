import type { Condition } from '../../access/where.js'
import { limits } from '../../base/limits.js'
import type { ChoiceSource } from '../../config/model/choices.js'
import { labelNeeds, noNeeds } from '../../config/model/needs.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, shortLabel, type Row } from '../../data/core/row.js'
import { searchChoices, type Choices } from '../../data/query/choices.js'
import { findRows } from '../../data/read/find.js'
import type { Choice } from '../../fields/kind.js'
import { markSelected, selectOptions, type Offered } from '../../ui/inputs/picker.js'
import type { Linker } from './linker.js'

/** The rows that Attach may offer. */
export interface Candidates {
  linker: Linker
  source: ChoiceSource
  where: Condition
}

/** How many candidates one search reads at a time, and at most, to fill a page with rows that would be accepted. */
const readAtOnce = 250
const mostRead = 2_000

/** By key, how to name the parent that each of these rows would be taken from. */
export async function currentParents(
  door: Door,
  { parentField }: Linker,
  keys: readonly string[],
): Promise<Map<string, string>> {
  const parents = new Map<string, string>()
  if (!parentField) return parents
  const { resource, language } = door
  const needs = noNeeds(resource)
  needs.relations.set(parentField, labelNeeds(resource.related(parentField.relation)))
  for (const row of await findRows(door, 'list', keys, needs)) {
    const parent = row[parentField.name] as Row | null | undefined
    if (parent === null) continue
    const name = parent ? language.t('detail.parent', { label: shortLabel(parent) }) : language.t('detail.hiddenParent')
    parents.set(keyOf(row), name)
  }
  return parents
}

const keysOf = (choices: readonly Choice[]): string[] => choices.map(({ value }) => value)

async function accepted<T extends Choice>({ accepts }: Linker, choices: T[]): Promise<T[]> {
  if (!accepts) return choices
  const keys = await accepts(keysOf(choices))
  return choices.filter(({ value }) => keys.has(value))
}

async function withParents<T extends Choice>({ linker, source }: Candidates, choices: T[]): Promise<T[]> {
  const door = await linker.door.to(source.target)
  const parents = await currentParents(door, linker, keysOf(choices))
  return choices.map((choice) => {
    const parent = parents.get(choice.value)
    if (!parent) return choice
    return { ...choice, label: door.language.t('detail.nowIn', { label: choice.label, parent }) }
  })
}

/** A page of the rows that can be attached and hold some typed text. */
export async function searchAttachable(candidates: Candidates, query: string): Promise<Choices> {
  const { linker, source, where } = candidates
  const options: Choice[] = []
  let more = true
  for (let skip = 0; more && skip < mostRead && options.length < limits.optionsPage; skip += readAtOnce) {
    const page = await searchChoices(linker.door, source, where, { query, skip, take: readAtOnce })
    options.push(...(await accepted(linker, page.options)))
    more = page.more
  }
  return {
    options: await withParents(candidates, options.slice(0, limits.optionsPage)),
    more: more || options.length > limits.optionsPage,
  }
}

/** The options of the select. `find` is what was typed into its search box without JavaScript. */
export async function pickAttachable(
  candidates: Candidates,
  selected: readonly string[],
  find: string | undefined,
): Promise<{ choices: Offered[]; more: boolean }> {
  const { linker, source, where } = candidates
  const { choices, more } = await selectOptions(linker.door, { source, where, selected, lazy: find !== undefined })
  const chosen = choices.filter((choice) => choice.selected)
  const isNew = ({ value }: Choice) => !selected.includes(value)
  async function others(): Promise<Offered[]> {
    if (find === undefined) return withParents(candidates, await accepted(linker, choices.filter(isNew)))
    const { options } = await searchAttachable(candidates, find)
    return markSelected(options.filter(isNew), [])
  }
  return { choices: [...(await withParents(candidates, chosen)), ...(await others())], more }
}
