import { and, Rule } from '../../access/rules.js'
import { listOf, once, own, unique } from '../../base/collections.js'
import { misconfigured } from '../../base/errors.js'
import { labelFor } from '../../base/names.js'
import type { ComputedOptions, DisplayOptions } from '../options/field.js'
import type { CrudOptions } from '../options/view.js'
import { keyPaths, toColumns } from './label.js'
import { labelNeeds, mergeNeeds, pathNeeds, previewRows, wholeRow } from './needs.js'
import { continued, guardsOf, hopsOf, resolvePath, stretchGuards, targetOf } from './path.js'
import {
  placeIn,
  type Derivation,
  type Path,
  type Property,
  type PropertySource,
  type Resource,
  type SortKey,
  type SortTerm,
} from './resource.js'

export type { Derivation, Property, SortKey, SortTerm } from './resource.js'

export function derivation(
  resource: Resource,
  given: Pick<ComputedOptions, 'needs' | 'value'>,
  option: string,
): Derivation {
  const requires = given.needs?.map((name) => resolvePath(resource, name, `${option}.needs`)) ?? []
  const needs = given.needs
    ? mergeNeeds(resource, ...requires.map((path) => pathNeeds(path, wholeRow)))
    : wholeRow(resource)
  return { requires, readable: ruleOfPaths(resource, requires), needs, value: given.value }
}

/** The rules of paths as one. A rule about another view's rows passes only where it passes all of them. */
function ruleOfPaths(resource: Resource, paths: readonly Path[], own?: Rule): Rule | undefined {
  const ofPaths = paths
    .flatMap(stretchGuards)
    .map(({ owner, rule }) =>
      owner === resource ? rule : new Rule(async ({ ask }) => (await ask(rule, owner)) === true),
    )
  const rules = unique([...listOf(own), ...ofPaths])
  return rules.length > 1 ? and(...rules) : rules[0]
}

function pathLabel(path: Path): string {
  const [first, ...rest] = hopsOf(path).map((hop) => hop.field.label)
  return [
    first,
    ...rest.map((label) => (/^\p{Lu}\p{Ll}/u.test(label) ? label.charAt(0).toLowerCase() + label.slice(1) : label)),
  ].join(' ')
}

export function resolveProperty(resource: Resource, options: CrudOptions, name: string, option: string): Property {
  const given = resource.computed.get(name)
  const source: PropertySource = given
    ? { computed: derivation(resource, given, `computed.${name}`) }
    : { path: resolvePath(resource, name, option) }
  const { computed, path } = source
  const leaf = path?.count ? undefined : path?.field
  const settings: DisplayOptions & { readable?: Rule } = { ...given, ...own(options.fields, name) }
  const at = `${given ? 'computed' : 'fields'}.${name}`
  const valueNeeds = computed ? computed.needs : pathNeeds(path, labelNeeds, previewRows)

  // These may name relations whose labels are made of this very value, so they wait until labels are settled.
  const tooltip = once(() => {
    const { tooltip: tip } = settings
    return tip && derivation(resource, typeof tip === 'function' ? { value: tip } : tip, `${at}.tooltip`)
  })
  const needs = once(() => mergeNeeds(resource, valueNeeds, tooltip()?.needs, settings.format && wholeRow(resource)))
  const sort = once(() => sortKeys(resource, property, settings.sortBy, `${at}.sortBy`))

  const guarded = once(() => {
    const paths = [...property.requires, ...sort().flatMap((key) => key.path ?? key.memory.requires)]
    return property.readable !== undefined || paths.some((each) => guardsOf(each).length > 0)
  })

  const property: Property = {
    name,
    label: settings.label ?? (path ? pathLabel(path) : labelFor(name)),
    help: settings.help ?? leaf?.help,
    align: settings.align ?? (path?.count ? 'end' : path?.many ? undefined : leaf?.kind.align),
    ...source,
    readable: ruleOfPaths(resource, computed?.requires ?? listOf(path), computed && settings.readable),
    requires: computed ? computed.requires : [path],
    valueNeeds,
    format: settings.format,
    get guarded() {
      return guarded()
    },
    get needs() {
      return needs()
    },
    get tooltip() {
      return tooltip()
    },
    get sort() {
      return sort()
    },
  }
  return property
}

const isSortable = (path: Path): boolean => !path.many && (path.count || path.field.kind.sortable)

function sortKeys(resource: Resource, property: Property, sortBy: DisplayOptions['sortBy'], option: string): SortKey[] {
  if (sortBy === false) return []
  if (sortBy === undefined) return property.path ? pathKeys(property.path, property) : [{ memory: property }]
  return listOf(sortBy).flatMap((name) => {
    const path = resolvePath(resource, name, option)
    if (!isSortable(path)) throw misconfigured(placeIn(resource, option), `"${name}" cannot be sorted by.`)
    return toColumns(path).map((each) => ({ path: each }))
  })
}

/** A relation sorts as its label does. Where that is computed with no `sortBy`, the text shown is sorted in memory. */
function pathKeys(path: Path, property: Property): SortKey[] {
  if (!isSortable(path)) return []
  if (path.field.column || path.count) return [{ path }]
  const keys = labelKeys(targetOf(path))
  return keys.some((key) => key.memory)
    ? [{ memory: property }]
    : keys.flatMap((key) => (key.path ? { path: continued(path, key.path) } : []))
}

export function labelKeys(resource: Resource): SortKey[] {
  const keys = resource.label.alternatives.flatMap(({ parts }) => parts.flatMap((part) => part.sort))
  return keys.length > 0
    ? keys
    : keyPaths(resource)
        .filter(isSortable)
        .map((path) => ({ path }))
}

/** Reads an option such as `['-published', 'title']`. */
export function resolveSort(
  resource: Resource,
  names: string | readonly string[] | undefined,
  option: string,
): SortTerm[] {
  return listOf(names).map((term) => {
    const property = resource.property(term.replace(/^-/, ''), option)
    if (property.sort.length === 0)
      throw misconfigured(placeIn(resource, option), `"${property.name}" cannot be sorted by.`)
    return { property, descending: term.startsWith('-') }
  })
}
