import type { Condition } from '../../access/where.js'
import { cached, unique } from '../../base/collections.js'
import { labelNeeds, mergeNeeds, type Needs } from '../../config/model/needs.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { columnsToAnswer } from '../../data/read/loaded-rules.js'
import { nameOf } from '../../ui/links/links.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/** The operations and actions whose rules are checked for each row. */
export function rowOperations({ links, look, rules, routes }: Resource): string[] {
  const names = ['detail', 'update', 'inline', ...links.order.row.map(nameOf)]
  // A template of the app's own may ask about any of them.
  if (look.isCustom) names.push(...[...rules.keys()].filter((name) => routes.get(name)?.row))
  return unique(names)
}

/** The columns to load so that the rules of a row's links and inline cells can be checked without a further query. */
export async function ruleColumns({ door, resource }: Visit): Promise<Field[]> {
  const conditions = new Set<Condition>()
  for (const name of rowOperations(resource)) if (resource.operations.has(name)) conditions.add(await door.rule(name))
  for (const field of [...resource.list.inline, ...resource.list.toggles]) conditions.add(await door.writable(field))
  return columnsToAnswer(resource, [...conditions])
}

const usualNeeds = new WeakMap<Resource, Needs>()

/** What to load of each row. For the view's own columns that is worked out once. */
export function rowNeeds({ resource }: Visit, { columns }: Pick<ListState, 'columns'>): Needs {
  const merge = () =>
    mergeNeeds(resource, labelNeeds(resource), resource.links.rowNeeds, ...columns.map((column) => column.needs))
  const usual =
    columns.length === resource.list.columns.length && columns.every((column, i) => column === resource.list.columns[i])
  return usual ? cached(usualNeeds, resource, merge) : merge()
}
