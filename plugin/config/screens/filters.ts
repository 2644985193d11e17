import { misconfigured, noSuch } from '../../base/errors.js'
import { labelFor } from '../../base/names.js'
import { labellerFor } from '../../fields/codes.js'
import type { Choice } from '../../fields/kind.js'
import { isManyToMany } from '../../schema/model.js'
import { choiceOf, isUnscoped, resolveChoices, toChoices } from '../model/choices.js'
import { isSameInEveryRow } from '../model/inputs.js'
import { hopsOf, resolvePath, targetOf } from '../model/path.js'
import {
  isRelation,
  placeIn,
  setting,
  type ChoiceSource,
  type CustomFilter,
  type Field,
  type FieldFilter,
  type Filter,
  type Path,
  type Resource,
} from '../model/resource.js'
import { virtualField } from '../model/virtual.js'
import type { ChoiceList, CustomFilterOptions, FieldFilterOptions, ListOptions } from '../options/list.js'

export type { CustomFilter, FieldFilter, Filter } from '../model/resource.js'

export type RelationFilter = FieldFilter & { source: ChoiceSource }

export const isRelationFilter = (filter: Filter | undefined): filter is RelationFilter => filter?.control === 'relation'

/** A filter offers what the form does, unless that depends on the form's other inputs. */
function inheritedChoices({ settings: { options } }: Field): FieldFilterOptions['options'] {
  return options !== 'all' && options?.dependsOn ? undefined : options
}

function isDefaultFilter(resource: Resource, field: Field): boolean {
  const { column, relation, kind } = field
  if (column) {
    const isGeneratedKey = column.generator && resource.model.key.includes(column)
    return kind.filter !== undefined && !isGeneratedKey
  }
  const isChosenInForms = relation.from.length > 0 || isManyToMany(relation)
  if (!isChosenInForms || !resource.hasOneView(relation) || isSameInEveryRow(resource, field)) return false
  const hop = { owner: resource, field }
  return targetOf(hop).keyed && !isUnscoped(resource, hop, inheritedChoices(field))
}

function resolveFilter(resource: Resource, entry: string | FieldFilterOptions | CustomFilterOptions): Filter {
  if (typeof entry === 'string') return fieldFilter(resource, { field: entry })
  if ('name' in entry) return customFilter(resource, entry)
  return fieldFilter(resource, entry)
}

/** Adds `.not` and `.within`. A filter on a related field of such a name has that parameter already, and keeps it. */
function withModifiers(filter: Filter, taken: ReadonlySet<string>): Filter {
  const modifiers: string[] = []
  if (filter.control !== 'presence') modifiers.push(`f.${filter.name}.not`)
  if (filter.control !== 'custom' && filter.path.field.kind.dayOf) modifiers.push(`f.${filter.name}.within`)
  return { ...filter, parameters: [...filter.parameters, ...modifiers.filter((parameter) => !taken.has(parameter))] }
}

/** The filters that `...` stands for: one for each field that can have one, and has none among the named. */
function otherFilters(resource: Resource, named: readonly Filter[], candidates: Field[]): Filter[] {
  const taken = named.flatMap(({ name, parameters }) => [`f.${name}`, ...parameters])
  return candidates
    .filter((field) => isDefaultFilter(resource, field) && !taken.includes(`f.${field.name}`))
    .map(({ name }) => fieldFilter(resource, { field: name }))
    .filter(({ parameters }) => !parameters.some((parameter) => taken.includes(parameter)))
}

export function resolveFilters(
  resource: Resource,
  given: ListOptions['filters'] = ['...'],
  candidates: Field[],
): Filter[] {
  if (given === false) return []
  const named = given
    .filter((entry) => entry !== '...')
    .map((entry) => ({ ...resolveFilter(resource, entry), isNamed: true }))
  const others = given.includes('...') ? otherFilters(resource, named, candidates) : []
  const filters: Filter[] = [...named, ...others]
  const taken = new Set<string>()
  for (const parameter of filters.flatMap((filter) => filter.parameters)) {
    if (taken.has(parameter))
      throw misconfigured(placeIn(resource, 'list.filters'), `two filters would share the parameter "${parameter}".`)
    taken.add(parameter)
  }
  return filters.map((filter) => withModifiers(filter, taken))
}

type FilterControl = FieldFilter['control']

/** What follows `f.<name>` in the parameters of each control. */
const suffixes: Record<FilterControl, readonly string[]> = {
  text: [''],
  values: [''],
  relation: [''],
  range: ['', '.min', '.max'],
  presence: [],
}

function controlOf({ relation, kind }: Field): FilterControl {
  if (relation) return 'relation'
  return kind.filter?.control ?? 'presence'
}

function canBeEmpty(path: Path): boolean {
  return path.many || path.field.column?.list === true || hopsOf(path).some((hop) => hop.field.nullable)
}

function allowedMatches({ field, many }: Path, control: FilterControl): FieldFilter['match'][] {
  if (control === 'text') return ['contains', 'exact', 'startsWith']
  if (control === 'range' && field.relation) return ['any']
  const hasManyValues = field.relation ? many : field.column.list
  return hasManyValues ? ['any', 'all'] : ['any']
}

function defaultMatch(field: Field, control: FilterControl, given: FieldFilterOptions): FieldFilter['match'] {
  if (control !== 'text') return 'any'
  const hasChoices = given.choices ?? field.kind.choices
  return hasChoices ? 'exact' : 'contains'
}

/** A choice of an enum must be one of its values, and has that value's label unless it is given another. */
function filterChoice({ column }: Field, given: ChoiceList[number], refuse: (problem: string) => Error): Choice {
  const { value, label } = choiceOf(given)
  const enumValues = column?.values
  if (!enumValues?.size) return { value, label }
  if (!enumValues.has(value)) throw refuse(noSuch('value', value, enumValues.keys()))
  const labelOf = labellerFor([...enumValues.keys()])
  return { value, label: typeof given === 'string' ? labelOf(value, enumValues.get(value)) : label }
}

/** A count is typed and described as a whole number, and keeps the rules of its relation. */
function asNumber(resource: Resource, path: Path): Path {
  const { kind } = virtualField('count', { type: 'integer' }, placeIn(resource, 'list.filters'))
  return { ...path, field: { ...path.field, kind } }
}

function fieldFilter(resource: Resource, given: FieldFilterOptions): FieldFilter {
  const path = resolvePath(resource, given.field, 'list.filters')
  const { owner, field, name } = path
  const refuse = (problem: string) => misconfigured(placeIn(resource, 'list.filters'), `"${name}": ${problem}`)
  const empty = given.empty !== false && !path.count && canBeEmpty(path)
  const control = path.count ? 'range' : controlOf(field)
  if (control === 'presence' && !empty) throw refuse('it cannot be filtered by.')

  const matches = allowedMatches(path, control)
  const match = given.match ?? defaultMatch(field, control, given)
  if (!matches.includes(match)) throw refuse(`"match" can be ${matches.join(' or ')}.`)
  if (given.options && control !== 'relation') throw refuse('only a relation takes "options". Use "choices".')
  if (given.choices && control !== 'text' && control !== 'values') throw refuse('only text and enums take "choices".')

  const choices = given.choices?.map((choice) => filterChoice(field, choice, refuse))
  const parameters = suffixes[control].map((suffix) => `f.${name}${suffix}`)
  if (empty) parameters.push(`f.${name}.empty`)
  const isChosen = !path.count && isRelation(field)
  const offered = given.options ?? inheritedChoices(field)
  return {
    control,
    name,
    label: given.label ?? resource.property(name, 'list.filters').label,
    searchable: given.searchable ?? field.settings.searchable ?? resource.searchable,
    parameters,
    path: path.count ? asNumber(resource, path) : path,
    match,
    empty,
    choices,
    source: isChosen ? resolveChoices(resource, { owner, field }, offered, 'list.filters', 'readable') : undefined,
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
