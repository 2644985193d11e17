import type { AnyRow } from '../../access/context.js'
import { allOf, anyOf } from '../../access/where.js'
import { Invalid } from '../../base/errors.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { knowable } from '../../data/core/parent-scope.js'
import { notFound } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { idOfValues, rowsHaving } from '../../data/read/by-values.js'
import { encodeKey } from '../../fields/key.js'
import type { Cell } from '../../formats/read/cell.js'
import { rawText, Unanswered } from './cells.js'
import type { Draft } from './draft.js'
import { storedNeeds } from './stored.js'

export type Identity = AnyRow | Error | undefined

/** The values by which a line names its row: none where it is blank there, or the reason why they cannot be read. */
export function identityIn({ language }: Door, { matcher, columns }: Draft, cells: readonly Cell[]): Identity {
  const values: AnyRow = {}
  for (const { field, index } of matcher?.parts ?? []) {
    const cell = cells[index] ?? ''
    const text = rawText(cell)
    if (text === '') return undefined
    try {
      // A stored value need not be one that a form would take today.
      const { kind } = field
      const isFormatted = typeof cell !== 'string' && kind.textual
      const exact = !isFormatted && (kind.fromWord || kind.dayOf) ? kind.decode(text) : undefined
      values[field.name] = exact ?? kind.parse(columns[index]?.format?.read(cell) ?? text, language)
    } catch (error) {
      if (error instanceof Unanswered) return error
      if (error instanceof Invalid) return new Invalid({ [field.name]: error.message })
      throw error
    }
  }
  return matcher && values
}

/** The stored rows that a batch of lines names, and what the user may do to each. */
export interface Stored {
  found: Map<string, Row[]>
  updatable: Set<string>
  writable: Map<Field, Set<string>>
}

export async function storedRows(
  door: Door,
  { matcher }: Draft,
  fields: readonly Field[],
  identities: readonly Identity[],
): Promise<Stored> {
  const { resource } = door
  const matched = matcher?.parts.map(({ field }) => field) ?? []
  const mayUpdate = resource.operations.has('update') && allOf(await door.permit('update'), await door.rule('import'))
  const readable = await Promise.all(matched.map((field) => door.readable(field)))
  const found = await rowsHaving(
    door,
    allOf(anyOf(await knowable(door), mayUpdate), ...readable),
    matched.map(({ column }) => column),
    identities.filter((each): each is AnyRow => each !== undefined && !(each instanceof Error)),
    mergeNeeds(resource, storedNeeds(resource, fields), labelNeeds(resource)),
  )
  const keys = [...found.values()].flat().map(keyOf)
  const writable = new Map<Field, Set<string>>()
  for (const field of fields) writable.set(field, await among(door, keys, await door.writable(field)))
  return { found, writable, updatable: await among(door, keys, mayUpdate) }
}

/** Gives a function that finds the row of a line, or none for a new one. It throws where the line can have neither. */
export function rowFinder(door: Door, { matcher, columns }: Draft) {
  const { resource, language } = door
  const matched = matcher?.parts.map(({ field }) => field.column) ?? []
  // A new row could not be given a value that no file may set, such as a generated key.
  const mustExist = matcher?.parts.some(
    ({ field, index }) => !columns[index]?.target?.sets && !resource.assign.has(field.name),
  )
  const firstLines = new Map<string, number>()
  return (line: number, identity: Identity, { found }: Stored): Row | undefined => {
    if (identity instanceof Error) throw identity
    if (!identity) return undefined
    const id = idOfValues(matched, identity)
    const alike = found.get(id) ?? []
    // On SQLite, keys of one instant differ by their spelling.
    const [row, other] =
      alike.length > 1 ? alike.filter((each) => encodeKey(matched, each) === encodeKey(matched, identity)) : alike
    if (other ?? (alike.length > 1 && !row))
      throw new Invalid(language.t('error.notSingle', { name: resource.name.one }))
    if (!row && mustExist) throw notFound(door)
    const subject = row ? keyOf(row) : id
    if (firstLines.has(subject))
      throw new Invalid(language.t('import.repeated', { line: String(firstLines.get(subject)) }))
    firstLines.set(subject, line)
    return row
  }
}
