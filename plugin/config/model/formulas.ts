// `derive` and `suggest`: what each is worked out from, and in which order.

import { cached, unique } from '../../base/collections.js'
import { misconfigured } from '../../base/errors.js'
import type { Relation } from '../../schema/model.js'
import { isKey, storedIn } from './inputs.js'
import { resolvePath } from './path.js'
import {
  isRelation,
  placeIn,
  type ChildSource,
  type Field,
  type Formula,
  type RelationField,
  type Resource,
} from './resource.js'

export type { ChildSource, Formula } from './resource.js'

export const isDerivedField = ({ settings }: Field): boolean => settings.derive !== undefined

/** A relation and its foreign key are one value under two names. */
export function withForeignKeys({ fields }: Resource, named: readonly Field[]): Field[] {
  const columns = named.flatMap(storedIn)
  const sharing = [...fields.values()].filter((field) => {
    const stored = storedIn(field)
    return stored.length > 0 && stored.every((column) => column.foreign && columns.includes(column))
  })
  return unique([...named, ...sharing])
}

/** Whether a formula can read or fill a field: its own row stores it, and it is neither a secret nor binary. */
const isOwnValue = (field: Field): boolean => storedIn(field).length > 0 && !field.secret && !field.kind.binary

function checkTarget(resource: Resource, field: Field, type: Formula['type']): void {
  const refuse = (problem: string) => misconfigured(placeIn(resource, `fields.${field.name}.${type}`), problem)
  const { derive, suggest, initial, transform } = field.settings
  if (derive && suggest) throw refuse('a field takes "derive" or "suggest", not both.')
  if (initial !== undefined) throw refuse(`a field takes "initial" or "${type}", not both.`)
  if (!isOwnValue(field) || field.upload) throw refuse('it is not for a secret, a file or a relation to many rows.')
  if (field.column?.foreign) throw refuse('it is not for a foreign key. Name its relation.')
  if (storedIn(field).some(({ name }) => resource.assign.has(name))) throw refuse('"assign" sets this field.')
  if (type === 'suggest') return
  if (field.relation || isKey(resource, field)) throw refuse('it is not for a key or a relation. Use "suggest".')
  if (transform || field === resource.softDelete) throw refuse('"transform" or "softDelete" sets this field.')
}

function resolveFormula(resource: Resource, field: Field): Formula[] {
  const given = field.settings.derive ?? field.settings.suggest
  if (!given) return []
  const type = field.settings.derive ? 'derive' : 'suggest'
  checkTarget(resource, field, type)
  const option = `fields.${field.name}.${type}.from`
  const sources: Field[] = []
  const children = new Map<Field, ChildSource>()

  function childSource(relation: RelationField, back: Relation): ChildSource {
    return cached(children, relation, () => ({
      field: relation,
      resource: resource.related(relation.relation),
      back,
      fields: [],
    }))
  }

  for (const name of given.from) {
    const path = resolvePath(resource, name, option)
    const first = path.via[0]?.field ?? path.field
    const back = first.relation?.opposite
    const leadsToChildren = isRelation(first) && back !== undefined && back.from.length > 0
    if (path.via.length === 0 && isOwnValue(first)) {
      sources.push(first)
    } else if (leadsToChildren && path.via.length === 0) {
      // `lines` reads all of their fields, and `_count.lines` none.
      const source = childSource(first, back)
      if (!path.count) source.fields.push(...[...source.resource.fields.values()].filter(isOwnValue))
    } else if (leadsToChildren && path.via.length === 1 && isOwnValue(path.field)) {
      childSource(first, back).fields.push(path.field)
    } else {
      const problem = `"${name}" is no field of this row or of its children. To read another row, name its relation and look it up with "prisma".`
      throw misconfigured(placeIn(resource, option), problem)
    }
  }
  for (const source of children.values()) source.fields = withForeignKeys(source.resource, source.fields)
  return [
    { type, field, sources: withForeignKeys(resource, sources), children: [...children.values()], value: given.value },
  ]
}

/** A view's formulas, each after those that it reads. */
export function resolveFormulas(resource: Resource): Formula[] {
  const formulas = [...resource.fields.values()].flatMap((field) => resolveFormula(resource, field))
  const ordered = new Set<Formula>()

  function add(formula: Formula, readers: readonly Formula[]): void {
    if (readers.includes(formula)) {
      const circle = [...readers.slice(readers.indexOf(formula)), formula].map(({ field }) => field.name)
      const place = placeIn(resource, `fields.${formula.field.name}.${formula.type}`)
      throw misconfigured(place, `these values are worked out from each other, in a circle: ${circle.join(' → ')}.`)
    }
    if (ordered.has(formula)) return
    for (const other of formulas) if (formula.sources.includes(other.field)) add(other, [...readers, formula])
    ordered.add(formula)
  }

  for (const formula of formulas) add(formula, [])
  return [...ordered]
}
