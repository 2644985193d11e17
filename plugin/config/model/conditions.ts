// `visibleWhen`. Forms, lists and every way of writing ask `unmetCondition`, and nothing else decides it.

import type { AnyRow } from '../../access/context.js'
import { listOf } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { kindOf, same } from '../../fields/index.js'
import { encodeKey } from '../../fields/key.js'
import type { Language } from '../../language/language.js'
import { soleKey } from '../../schema/model.js'
import type { Field, Resource } from './resource.js'

/** A field that another depends on, and the values that it may have. */
export interface FieldCondition {
  field: Field
  /** As text that depends on no locale. An empty one stands for no value. */
  wanted: string[]
}

/** Where the fields that a condition names are looked up: a view, and the inputs beside its fields. */
export interface Neighbours {
  resource: Resource
  inputs?: readonly Field[]
}

function neighbourNamed({ resource, inputs }: Neighbours, name: string): Field | undefined {
  return inputs?.find((input) => input.name === name) ?? resource.fields.get(name) ?? resource.form.virtual.get(name)
}

/** A field's own conditions, and those of the fields that they name: what depends on a hidden field is hidden too. */
export function conditionsOf(field: Field, neighbours: Neighbours): FieldCondition[] {
  const conditions: FieldCondition[] = []
  // The loop also visits the fields that it adds to the set. Each is added once, so circular conditions end.
  const chain = new Set([field])
  for (const { settings } of chain) {
    for (const [name, values] of Object.entries(settings.visibleWhen ?? {})) {
      const other = neighbourNamed(neighbours, name)
      if (!other) continue
      conditions.push({ field: other, wanted: listOf(values).map((value) => String(value ?? '')) })
      chain.add(other)
    }
  }
  return conditions
}

export function isBlankValue(value: unknown): boolean {
  return value === null || value === undefined || value === '' || (Array.isArray(value) && value.length === 0)
}

/** The value that a condition's text names. Undefined where the field can have no such value. */
function wantedValue({ kind }: Field, text: string, language: Language): unknown {
  try {
    return kind.decode(text) ?? kind.parse(text, language)
  } catch (error) {
    if (error instanceof Invalid) return undefined
    throw error
  }
}

function isWanted(field: Field, text: string, value: unknown, language: Language): boolean {
  if (text === '') return isBlankValue(value)
  if (isBlankValue(value)) return false
  if (field.relation) {
    const { key } = field.relation.target
    const only = soleKey(field.relation.target)
    if (!only) return encodeKey(key, value as AnyRow) === text
    return kindOf(only).encode(value) === text || encodeKey(key, { [only.name]: value }) === text
  }
  const isList = field.column.list || field.kind.multiple
  if (isList && Array.isArray(value)) return value.some((item) => String(item) === text)
  const wanted = wantedValue(field, text, language)
  return wanted !== undefined && same(field.kind, wanted, value)
}

/** The first of these conditions that a row does not meet. In `values`, a relation is its key. */
export function unmetCondition(
  conditions: readonly FieldCondition[],
  values: AnyRow,
  language: Language,
): FieldCondition | undefined {
  return conditions.find(
    ({ field, wanted }) => !wanted.some((text) => isWanted(field, text, values[field.name], language)),
  )
}
