import { unique } from '../../base/collections.js'
import { columnsOf, relationsOf, type Column, type Model, type Relation } from '../../schema/model.js'
import { isRelation, type RelationField, type Resource } from './resource.js'

/** The two relations of a model that only ties two others together, with at most one field of its own beside dates. */
export function joinedBy(model: Model): [Relation, Relation] | undefined {
  const relations = relationsOf(model)
  const [a, b] = relations
  if (!a || !b || relations.length > 2 || relations.some(({ from, nullable }) => from.length === 0 || nullable))
    return undefined
  const stored = unique([...a.from, ...b.from])
  const isPair = (columns: readonly Column[]) =>
    columns.length === stored.length && stored.every((each) => columns.includes(each))
  const own = columnsOf(model).filter(
    (column) => !stored.includes(column) && !model.key.includes(column) && column.type !== 'DateTime',
  )
  return (isPair(model.key) || model.indexes.some((index) => index.unique && isPair(index.columns))) && own.length <= 1
    ? [a, b]
    : undefined
}

/** For the rows of a join model, the relation that leads on to the other side. */
export function farSideOf(resource: Resource, back: Relation): RelationField | undefined {
  const field = resource.fields.get(joinedBy(resource.model)?.find((each) => each !== back)?.name ?? '')
  return isRelation(field) ? field : undefined
}
