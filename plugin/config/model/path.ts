import type { Rule } from '../../access/rules.js'
import { cached } from '../../base/collections.js'
import { misconfigured, noSuch } from '../../base/errors.js'
import { placeIn, type Field, type Hop, type Path, type RelationField, type Resource } from './resource.js'

export type { Hop, Path } from './resource.js'

/** The view whose rows a hop leads to. For a column, that is its own view. */
export const targetOf = ({ owner, field }: Hop): Resource => (field.relation ? owner.related(field.relation) : owner)

export const hopsOf = (path: Path): Hop[] => [...path.via, path]

/** A `readable` rule that a user must pass to read a value, and the view whose rows it is about. */
export interface Guard {
  owner: Resource
  rule: Rule
}

/** The `readable` rules that are set on a path, as in `fields['author.email']`, for this path or any part of it. */
export function pathRuleGuards(path: Path): Guard[] {
  const hops = hopsOf(path)
  return hops.flatMap(({ owner }, start) => {
    const steps = hops.slice(start).map(({ field }) => field.name)
    const spellings = [steps.join('.')]
    if (path.count) spellings.push(steps.toSpliced(-1, 0, '_count').join('.'))
    const covers = (name: string) => spellings.some((spelling) => `${spelling}.`.startsWith(`${name}.`))
    return [...owner.pathRules].filter(([name]) => covers(name)).map(([, rule]) => ({ owner, rule }))
  })
}

function fieldGuards(path: Path): Guard[] {
  const found: Guard[] = []
  for (const { owner, field } of hopsOf(path)) if (field.readable) found.push({ owner, rule: field.readable })
  return found
}

const guards = new WeakMap<Path, Guard[]>()

/** All rules that a user must pass to read the value at a path. */
export const guardsOf = (path: Path): Guard[] =>
  cached(guards, path, () => [...fieldGuards(path), ...pathRuleGuards(path)])

export const relationHops = (path: Path): Hop<RelationField>[] =>
  path.field.relation ? [...path.via, { owner: path.owner, field: path.field }] : [...path.via]

/** A field of `owner`. An error is about an option of `root`, and may also suggest one of the `others`. */
export function fieldNamed(
  root: Resource,
  name: string,
  option: string,
  owner = root,
  others: Iterable<string> = [],
): Field {
  const field = owner.fields.get(name)
  if (field) return field
  const refuse = (problem: string) => misconfigured(placeIn(root, option), problem, 'CRUD_UNKNOWN_FIELD')
  if (owner.model.members.has(name))
    throw refuse(`${owner.model.name}.${name} is excluded, by "exclude" or as a secret.`)
  const noun = owner === root ? 'field' : `${owner.model.name} field`
  throw refuse(noSuch(noun, name, [...owner.fields.keys(), ...others]))
}

/** Each step is looked up in its own view, so that what that view excludes cannot be reached from here. */
export function resolvePath(root: Resource, name: string, option: string): Path {
  const segments = name.split('.')
  const count = segments.at(-2) === '_count'
  if (count) segments.splice(-2, 1)
  const refuse = (problem: string) => misconfigured(placeIn(root, option), `"${name}": ${problem}`)
  const via: Hop<RelationField>[] = []
  let owner = root
  for (const segment of segments.slice(0, -1)) {
    const field = fieldNamed(root, segment, option, owner)
    if (!field.relation) throw refuse(`${field.name} is not a relation.`)
    via.push({ owner, field })
    owner = owner.related(field.relation)
  }
  const field = fieldNamed(root, segments.at(-1) ?? '', option, owner, via.length === 0 ? root.computed.keys() : [])
  if (field.secret) throw refuse('a secret is never read.')
  const endsInMany = field.relation?.list === true
  if (count && !endsInMany) throw refuse('only a relation to many rows can be counted.')
  const many = via.some((hop) => hop.field.relation.list) || (endsInMany && !count)
  return { owner, field, name, via, count, many }
}

/** A path of a related view, continued from the relation that leads there. */
export const continued = (start: Path, rest: Path): Path => ({
  ...rest,
  name: `${start.name}.${rest.name}`,
  via: [...relationHops(start), ...rest.via],
  many: start.many || rest.many,
})
