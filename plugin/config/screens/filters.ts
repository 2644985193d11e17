import { misconfigured, noSuch } from '../../base/errors.js'
import { labelFor, valueLabel } from '../../base/names.js'
import { isManyToMany } from '../../schema/model.js'
import { choiceOf, isUnscoped, resolveChoices, toChoices } from '../model/choices.js'
import { hopsOf, resolvePath, targetOf } from '../model/path.js'
import {
  placeIn,
  setting,
  type ChoiceSource,
  type CustomFilter,
  type Field,
  type FieldFilter,
  type Filter,
  type Resource,
} from '../model/resource.js'
import type { CustomFilterOptions, FieldFilterOptions, ListOptions } from '../options/list.js'

export type { CustomFilter, FieldFilter, Filter } from '../model/resource.js'

export type RelationFilter = FieldFilter & { source: ChoiceSource }

export const isRelationFilter = (filter: Filter | undefined): filter is RelationFilter => filter?.control === 'relation'

/** A filter offers what the form does, unless that depends on the form's other inputs. */
function inheritedChoices({ settings: { options } }: Field): FieldFilterOptions['options'] {
  return options !== 'all' && options?.dependsOn ? undefined : options
}

function isDefaultFilter(resource: Resource, field: Field): boolean {
  const { column, kind } = field
  if (column) return kind.filter !== undefined && !(column.generator && resource.model.key.includes(column))
  if (!field.relation) return false
  const { relation } = field
  if (!(relation.from.length > 0 || isManyToMany(relation)) || !resource.settles(relation)) return false
  const hop = { owner: resource, field }
  const assigned =
    relation.from.length > 0 &&
    relation.from.every((each) => resource.assign.has(each.name)) &&
    (resource.scope || resource.parent)
  return !assigned && targetOf(hop).keyed && !isUnscoped(resource, hop, inheritedChoices(field))
}

export function resolveFilters(resource: Resource, given: ListOptions['filters'], candidates: Field[]): Filter[] {
  const entries =
    given === false
      ? []
      : (given ?? candidates.filter((field) => isDefaultFilter(resource, field)).map((field) => field.name))
  const filters = entries.map((entry) =>
    typeof entry === 'string'
      ? fieldFilter(resource, { field: entry })
      : 'name' in entry
        ? customFilter(resource, entry)
        : fieldFilter(resource, entry),
  )
  const taken = new Set<string>()
  for (const parameter of filters.flatMap((filter) => filter.parameters)) {
    if (taken.has(parameter))
      throw misconfigured(placeIn(resource, 'list.filters'), `two filters would share the parameter "${parameter}".`)
    taken.add(parameter)
  }
  // A filter on a field that is called `not` or `within` keeps its parameter.
  return filters.map((filter) => {
    const isDate = filter.control !== 'custom' && filter.path.field.kind.dayOf
    const further = [...(filter.control === 'presence' ? [] : ['not']), ...(isDate ? ['within'] : [])].map(
      (end) => `f.${filter.name}.${end}`,
    )
    return { ...filter, parameters: [...filter.parameters, ...further.filter((parameter) => !taken.has(parameter))] }
  })
}

function fieldFilter(resource: Resource, given: FieldFilterOptions): FieldFilter {
  const path = resolvePath(resource, given.field, 'list.filters')
  const { field, name } = path
  const refuse = (problem: string) => misconfigured(placeIn(resource, 'list.filters'), `"${name}": ${problem}`)
  const empty =
    given.empty !== false &&
    (path.many || field.column?.list === true || hopsOf(path).some((hop) => hop.field.nullable))
  const control = field.relation ? 'relation' : (field.kind.filter?.control ?? 'presence')
  if (path.count || (control === 'presence' && !empty)) throw refuse('it cannot be filtered by.')

  const several = field.relation ? path.many : field.column.list
  const matches: [FieldFilter['match'], ...FieldFilter['match'][]] =
    control === 'text' ? ['contains', 'exact', 'startsWith'] : several ? ['any', 'all'] : ['any']
  const match = given.match ?? (control === 'text' && (given.choices ?? field.kind.choices) ? 'exact' : matches[0])
  if (!matches.includes(match)) throw refuse(`"match" can be ${matches.join(' or ')}.`)
  if (given.options && control !== 'relation') throw refuse('only a relation takes "options". Use "choices".')
  if (given.choices && control !== 'text' && control !== 'values') throw refuse('only text and enums take "choices".')

  const known = field.column?.values
  const choices = given.choices?.map((choice) => {
    const { value, label } = choiceOf(choice)
    if (known?.size && !known.has(value)) throw refuse(noSuch('value', value, known.keys()))
    return { value, label: known?.size && typeof choice === 'string' ? valueLabel(value, known.get(value)) : label }
  })
  const suffixes = [
    ...(control === 'range' ? ['', '.min', '.max'] : control === 'presence' ? [] : ['']),
    ...(empty ? ['.empty'] : []),
  ]
  return {
    control,
    name,
    label: given.label ?? resource.property(name, 'list.filters').label,
    searchable: given.searchable ?? field.settings.searchable ?? resource.searchable,
    parameters: suffixes.map((suffix) => `f.${name}${suffix}`),
    path,
    match,
    empty,
    choices,
    source:
      field.relation &&
      resolveChoices(
        resource,
        { owner: path.owner, field },
        given.options ?? inheritedChoices(field),
        'list.filters',
        'readable',
      ),
  }
}

function customFilter(resource: Resource, given: CustomFilterOptions): CustomFilter {
  const input = given.control ?? (given.choices ? 'select' : 'text')
  if (input.endsWith('select') && !given.choices)
    throw misconfigured(placeIn(resource, 'list.filters'), `"${given.name}": a ${input} needs "choices".`)
  const choices = setting(given.choices ?? [])
  return {
    control: 'custom',
    name: given.name,
    label: given.label ?? labelFor(given.name),
    searchable: resource.searchable,
    parameters: [`f.${given.name}`],
    input,
    choices: async (context) => toChoices(await choices(context)),
    where: given.where,
  }
}
