import { unique } from '../../base/collections.js'
import { columnsOf, relationsOf, type Column, type Model, type Relation } from '../../schema/model.js'
import { isRelation, type RelationField, type Resource } from './resource.js'

function isUniquePair(model: Model, first: Relation, second: Relation): boolean {
  const foreignKeys = unique([...first.from, ...second.from])
  const isPair = (columns: readonly Column[]) =>
    columns.length === foreignKeys.length && foreignKeys.every((each) => columns.includes(each))
  return isPair(model.key) || model.indexes.some((index) => index.unique && isPair(index.columns))
}

/** The two relations of a join model: one that links two others, and has at most one more field beside dates. */
export function joinedBy(model: Model): [Relation, Relation] | undefined {
  const relations = relationsOf(model)
  const [first, second] = relations
  if (!first || !second || relations.length > 2) return undefined
  if (relations.some(({ from, nullable }) => from.length === 0 || nullable)) return undefined

  const foreignKeys = unique([...first.from, ...second.from])
  const otherColumns = columnsOf(model).filter(
    (column) => !foreignKeys.includes(column) && !model.key.includes(column) && column.type !== 'DateTime',
  )
  if (!isUniquePair(model, first, second) || otherColumns.length > 1) return undefined
  return [first, second]
}

/** For the rows of a join model, the relation that leads on to the other side. */
export function farSideOf(resource: Resource, back: Relation): RelationField | undefined {
  const field = resource.fields.get(joinedBy(resource.model)?.find((each) => each !== back)?.name ?? '')
  return isRelation(field) ? field : undefined
}

/**
 * The same for any model that has at most one row for each pair, such as a membership or an order's line, however many
 * columns of its own it has.
 */
export function pairedSideOf(resource: Resource, back: Relation): RelationField | undefined {
  const { model, fields } = resource
  const far = farSideOf(resource, back)
  if (far || back.nullable || back.from.length === 0) return far
  const adds = (a: Relation, b: Relation) => a.from.some((column) => !b.from.includes(column))
  return [...fields.values()].filter(isRelation).find(({ relation }) => {
    const isOtherSide = !relation.nullable && adds(relation, back) && adds(back, relation)
    return isOtherSide && isUniquePair(model, back, relation)
  })
}
