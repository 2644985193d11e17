import { unique } from '../../base/collections.js'
import { columnsOf, relationsOf, type Column, type Model, type Relation } from '../../schema/model.js'
import { isRelation, type RelationField, type Resource } from './resource.js'

/** The two relations of a join model: one that links two others, and has at most one more field beside dates. */
export function joinedBy(model: Model): [Relation, Relation] | undefined {
  const relations = relationsOf(model)
  const [first, second] = relations
  if (!first || !second || relations.length > 2) return undefined
  if (relations.some(({ from, nullable }) => from.length === 0 || nullable)) return undefined

  const foreignKeys = unique([...first.from, ...second.from])
  const isPair = (columns: readonly Column[]) =>
    columns.length === foreignKeys.length && foreignKeys.every((each) => columns.includes(each))
  const isUniquePair = isPair(model.key) || model.indexes.some((index) => index.unique && isPair(index.columns))
  const otherColumns = columnsOf(model).filter(
    (column) => !foreignKeys.includes(column) && !model.key.includes(column) && column.type !== 'DateTime',
  )
  if (!isUniquePair || otherColumns.length > 1) return undefined
  return [first, second]
}

/** For the rows of a join model, the relation that leads on to the other side. */
export function farSideOf(resource: Resource, back: Relation): RelationField | undefined {
  const field = resource.fields.get(joinedBy(resource.model)?.find((each) => each !== back)?.name ?? '')
  return isRelation(field) ? field : undefined
}
