import { columnPairs, columnsOf, relationsOf, type Column } from '../../schema/model.js'
import type { Resource } from '../model/resource.js'
import type { CrudOptions } from '../options/view.js'
import { isDemanded, type Demands } from './demands.js'
import { isLikelySecret, isSecret } from '../model/secrets.js'

/** What becomes of a view's likely secrets. */
export interface Verdict {
  hidden: Column[]
  /** Those that stay readable, because the app uses them. */
  shown: Column[]
}

type OptionsOf = (view: Resource) => CrudOptions

export function judgeSecrets(view: Resource, demands: Demands, optionsOf: OptionsOf): Verdict {
  const isHiddenIn = (owner: Resource, column: Column) =>
    isSecret(column, optionsOf(owner)) ||
    (isLikelySecret(column, optionsOf(owner)) && !isDemanded(demands, owner, column))

  /** A foreign key tells no more than the column that it refers to, and history needs it to record the relation. */
  function refersToShown(column: Column): boolean {
    return relationsOf(view.model).some((relation) => {
      const referred = columnPairs(relation).find(([from]) => from === column)?.[1]
      if (!referred || !view.fields.has(relation.name)) return false
      return view.candidates(relation).every((target) => !isHiddenIn(target, referred))
    })
  }

  const likely = columnsOf(view.model).filter(
    (column) => isLikelySecret(column, optionsOf(view)) && !refersToShown(column),
  )
  return {
    hidden: likely.filter((column) => isHiddenIn(view, column)),
    shown: likely.filter((column) => !isHiddenIn(view, column) && view.fields.has(column.name)),
  }
}
