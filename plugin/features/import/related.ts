import { LRUCache } from 'lru-cache'
import type { AnyRow } from '../../access/context.js'
import { cached, jsonText, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { formerLabel } from '../../config/model/label.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import type { Field, RelationField } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { keyOf, wholeLabel, type Row } from '../../data/core/row.js'
import { choosable, toChoice } from '../../data/query/choices.js'
import { batchesOf, matching } from '../../data/query/match.js'
import { idOfValues, rowsHaving } from '../../data/read/by-values.js'
import { nameRow } from '../../data/read/labels.js'
import { dependencies } from '../../data/read/references.js'
import { kindOf } from '../../fields/index.js'
import type { Choice } from '../../fields/kind.js'
import type { Language } from '../../language/language.js'
import { columnPairs, soleKey, type Column } from '../../schema/model.js'

const namedCandidates = 5
export const foldText = (text: string): string => text.normalize('NFC').replace(/\s+/g, ' ').trim().toLowerCase()

interface Candidate extends Choice {
  /** Its key as people write it. */
  id: string
  /** Whether the text is only the label that an earlier release gave it, which older exports have. */
  isFormerLabel?: boolean
}

type Index = Map<string, Candidate[]>

/** A label may be computed, so no query can ask for it. One pass over the related rows serves the whole file. */
async function byLabelOrKey(target: Door, texts: readonly string[]): Promise<Index> {
  const key = soleKey(target.resource.model)
  const index: Index = new Map(texts.map((text) => [foldText(text), []]))
  const former = formerLabel(target.resource)
  const needs = mergeNeeds(target.resource, labelNeeds(target.resource), former.needs)
  for await (const rows of batchesOf(await matching(target, 'list'), needs)) {
    for (const row of rows) {
      const value: unknown = key && row[key.name]
      const id = key && value !== undefined ? kindOf(key).encode(value) : keyOf(row)
      const candidate = { value: keyOf(row), label: wholeLabel(row), id }
      const label = foldText(candidate.label)
      for (const text of unique([foldText(id), label])) index.get(text)?.push(candidate)
      const oldLabel = foldText(await nameRow(target, row, former))
      if (oldLabel !== label) index.get(oldLabel)?.push({ ...candidate, isFormerLabel: true })
    }
  }
  return index
}

async function byColumn(target: Door, column: Column, texts: readonly string[]): Promise<Index> {
  const sets = new Map<string, AnyRow>()
  for (const text of texts) {
    const value = kindOf(column).decode(text.trim())
    if (value !== undefined) sets.set(text, { [column.name]: value })
  }
  const needs = labelNeeds(target.resource)
  const found = await rowsHaving(target, await target.permit('list'), [column], [...sets.values()], needs)
  return new Map(
    [...sets].map(([text, set]) => [
      text,
      (found.get(idOfValues([column], set)) ?? []).map((row) => ({ ...toChoice(row), id: keyOf(row) })),
    ]),
  )
}

/** No stored row has this label or key. */
export class NoMatch extends Invalid {}

export function ambiguous({ t }: Language, text: string, found: readonly { id: string; label: string }[]): Invalid {
  const candidates = found.slice(0, namedCandidates).map(({ id, label }) => `${label} (${id})`)
  if (found.length > namedCandidates) candidates.push('…')
  return new Invalid(t('import.ambiguous', { text, candidates: candidates.join(', ') }))
}

/** Finds the related row that a text names, among the choices that the line's other values leave. Throws `Invalid`. */
export interface Finder {
  find(text: string, values: ReadonlyMap<Field, unknown>, row: AnyRow | undefined): Promise<Choice>
  /** Those of these linked rows that had this label in an earlier release. */
  byFormerLabel(text: string, linked: readonly Row[]): Promise<Row[]>
}

/** Those that pass a test, or all of them where none does. */
const preferring = (found: Candidate[], test: (candidate: Candidate) => boolean): Candidate[] =>
  found.some(test) ? found.filter(test) : found

/** `texts` are all that it may be asked for. With a `foreignKey` they are that column's values, and never labels. */
export function finderFor(
  door: Door,
  field: RelationField,
  foreignKey: Column | undefined,
  texts: () => string[],
): Finder {
  const { t } = door.language
  const [, referred] = columnPairs(field.relation).find(([from]) => from === foreignKey) ?? []
  const source = door.resource.form.choices(field)
  const allowedKeys = new Map<string, Promise<Set<string>>>()
  let index: Promise<Index> | undefined

  async function candidates(text: string): Promise<Candidate[]> {
    const target = await door.to(source.target)
    index ??= referred ? byColumn(target, referred, texts()) : byLabelOrKey(target, texts())
    return (await index).get(foreignKey ? text : foldText(text)) ?? []
  }

  async function byFormerLabel(text: string, linked: readonly Row[]): Promise<Row[]> {
    if (linked.length === 0) return []
    const found = await candidates(text)
    return linked.filter((row) => found.some((each) => each.isFormerLabel && each.value === keyOf(row)))
  }

  const find: Finder['find'] = async (text, values, row) => {
    const target = await door.to(source.target)
    let found = preferring(await candidates(text), (each) => !each.isFormerLabel)
    const offered = await choosable(door, source, { row, values: await dependencies(door, field, values, row) })
    if (offered !== true && found.length > 0) {
      const keys = found.map(({ value }) => value)
      const allowed = await cached(allowedKeys, jsonText([text, offered]), () => among(target, keys, offered))
      found = found.filter(({ value }) => allowed.has(value))
    }
    found = preferring(found, ({ id, label }) => id === text || label === text)
    if (!found[0]) throw new NoMatch(t('import.noMatch', { text }))
    if (found.length > 1) throw ambiguous(door.language, text, found)
    return found[0]
  }
  return { byFormerLabel, find: choicesVary(door, field) ? find : oncePerText(find) }
}

/** Whether a relation's choices may differ from line to line. */
function choicesVary({ resource }: Door, field: RelationField): boolean {
  if (resource.form.choices(field).dependsOn.length > 0) return true
  const { options } = field.settings
  return typeof options === 'object' && typeof options.where === 'function'
}

function oncePerText(find: Finder['find']): Finder['find'] {
  const known = new LRUCache<string, Promise<Choice>>({ max: 10_000 })
  return (text, values, row) => cached(known, text, () => find(text, values, row))
}
