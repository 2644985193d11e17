import { Rule } from '../../access/rules.js'
import { listOf, once, own, unique } from '../../base/collections.js'
import { misconfigured } from '../../base/errors.js'
import { labelFor } from '../../base/names.js'
import type { ComputedOptions, DisplayOptions } from '../options/field.js'
import type { CrudOptions } from '../options/view.js'
import { allRules } from './fields.js'
import { keyPaths, toColumns } from './label.js'
import { labelNeeds, mergeNeeds, pathNeeds, previewRows, wholeRow } from './needs.js'
import { continued, guardsOf, hopsOf, pathRuleGuards, resolvePath, targetOf, type Guard } from './path.js'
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

/** Resolves a callback on a row with its `needs`. Without those, it gets the row's own columns. */
export function derivation(
  resource: Resource,
  { needs: names, value }: Pick<ComputedOptions, 'needs' | 'value'>,
  option: string,
): Derivation {
  if (!names) return { requires: [], readable: undefined, needs: wholeRow(resource), value }
  const requires = names.map((name) => resolvePath(resource, name, `${option}.needs`))
  const needs = mergeNeeds(resource, ...requires.map((path) => pathNeeds(path, wholeRow)))
  return { requires, readable: ruleOfPaths(resource, requires), needs, value }
}

/** A guard as a rule about this view's rows. One about another view's rows must pass all of those. */
function asRuleOf(resource: Resource, { owner, rule }: Guard): Rule {
  if (owner === resource) return rule
  return new Rule(async ({ ask }) => (await ask(rule, owner)) === true)
}

/** The rules that are set on these paths, and `ownRule`, as one. */
function ruleOfPaths(resource: Resource, paths: readonly Path[], ownRule?: Rule): Rule | undefined {
  const ofPaths = paths.flatMap(pathRuleGuards).map((guard) => asRuleOf(resource, guard))
  return allRules(unique([ownRule, ...ofPaths]))
}

/** "Author last name". An abbreviation such as "ISBN" keeps its capitals. */
function pathLabel(path: Path): string {
  const [first, ...rest] = hopsOf(path).map((hop) => hop.field.label)
  const uncapitalise = (label: string) => label.replace(/^\p{Lu}(?=\p{Ll})/u, (letter) => letter.toLowerCase())
  return [first, ...rest.map(uncapitalise)].join(' ')
}

type PropertySettings = DisplayOptions & { readable?: Rule }

/** The members in which a path and a computed value differ. */
type PropertyValue = PropertySource &
  Pick<Property, 'label' | 'help' | 'align' | 'readable' | 'requires' | 'valueNeeds'>

function defaultAlignment({ count, many, field }: Path): Property['align'] {
  if (count) return 'end'
  return many ? undefined : field.kind.align
}

function pathValue(resource: Resource, path: Path, settings: PropertySettings): PropertyValue {
  return {
    path,
    label: settings.label ?? pathLabel(path),
    help: settings.help ?? (path.count ? undefined : path.field.help),
    align: settings.align ?? defaultAlignment(path),
    readable: ruleOfPaths(resource, [path]),
    requires: [path],
    valueNeeds: pathNeeds(path, labelNeeds, previewRows),
  }
}

function computedValue(
  resource: Resource,
  name: string,
  computed: Derivation,
  settings: PropertySettings,
): PropertyValue {
  return {
    computed,
    label: settings.label ?? labelFor(name),
    help: settings.help,
    align: settings.align,
    readable: ruleOfPaths(resource, computed.requires, settings.readable),
    requires: computed.requires,
    valueNeeds: computed.needs,
  }
}

function optionalDerivation(
  resource: Resource,
  given: DisplayOptions['tooltip'],
  option: string,
): Derivation | undefined {
  if (!given) return undefined
  return derivation(resource, typeof given === 'function' ? { value: given } : given, option)
}

function checkDisplay(resource: Resource, { path }: PropertyValue, { dateFormat, url }: PropertySettings, at: string) {
  const refuse = (option: string, problem: string) => misconfigured(placeIn(resource, `${at}.${option}`), problem)
  if (url && path?.field.upload) throw refuse('url', 'a file links to itself.')
  if (!dateFormat) return
  if (path && !path.field.kind.dayOf) throw refuse('dateFormat', 'it is for a date.')
  if (typeof dateFormat === 'string') return
  try {
    new Intl.DateTimeFormat('en', dateFormat)
  } catch (error) {
    throw refuse('dateFormat', (error as Error).message)
  }
}

function isGuarded({ readable, requires, sort }: Property): boolean {
  const paths = [...requires, ...sort.flatMap((key) => key.path ?? key.memory.requires)]
  return readable !== undefined || paths.some((path) => guardsOf(path).length > 0)
}

export function resolveProperty(resource: Resource, options: CrudOptions, name: string, option: string): Property {
  const given = resource.computed.get(name)
  const settings: PropertySettings = { ...given, ...own(options.fields, name) }
  const at = `${given ? 'computed' : 'fields'}.${name}`
  const value = given
    ? computedValue(resource, name, derivation(resource, given, at), settings)
    : pathValue(resource, resolvePath(resource, name, option), settings)
  checkDisplay(resource, value, settings, at)

  // These may name a relation whose label is made of this very value, so they are resolved when first read.
  const tooltip = once(() => optionalDerivation(resource, settings.tooltip, `${at}.tooltip`))
  const url = once(() => optionalDerivation(resource, settings.url, `${at}.url`))
  const needs = once(() =>
    mergeNeeds(resource, value.valueNeeds, tooltip()?.needs, url()?.needs, settings.format && wholeRow(resource)),
  )
  const sort = once(() => sortKeys(resource, property, settings.sortBy, `${at}.sortBy`))
  const guarded = once(() => isGuarded(property))

  const property: Property = {
    name,
    ...value,
    format: settings.format,
    width: settings.width,
    dateFormat: settings.dateFormat ?? options.dateFormat,
    get url() {
      return url()
    },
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
  if (keys.some((key) => key.memory)) return [{ memory: property }]
  return keys.flatMap((key) => listOf(key.path)).map((rest) => ({ path: continued(path, rest) }))
}

/** What a view's rows are sorted by to be in the order of their labels. */
export function labelKeys(resource: Resource): SortKey[] {
  const keys = resource.label.alternatives.flatMap(({ parts }) => parts.flatMap((part) => part.sort))
  if (keys.length > 0) return keys
  return keyPaths(resource)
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
