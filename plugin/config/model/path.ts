import type { Rule } from '../../access/rules.js'
import { cached } from '../../base/collections.js'
import { misconfigured, noSuch } from '../../base/errors.js'
import { placeIn, type Field, type Hop, type Path, type RelationField, type Resource } from './resource.js'

export type { Hop, Path } from './resource.js'

/** The view whose rows a hop leads to. A column leads nowhere else. */
export const targetOf = ({ owner, field }: Hop): Resource => (field.relation ? owner.related(field.relation) : owner)

export const hopsOf = (path: Path): Hop[] => [...path.via, path]

/** A `readable` rule that stands between a reader and a value, and the view whose rows it is about. */
export interface Guard {
  owner: Resource
  rule: Rule
}

/** The rules that views give to this path or to a stretch of it, as opposed to its fields. */
export function stretchGuards(path: Path): Guard[] {
  const hops = hopsOf(path)
  const names = hops.map(({ field }) => field.name)
  return hops.flatMap(({ owner }, start) =>
    [...owner.pathRules].flatMap(([name, rule]) => {
      const rest = names.slice(start)
      const whole = path.count ? rest.toSpliced(-1, 0, '_count') : rest
      return [rest, whole].some((each) => `${each.join('.')}.`.startsWith(`${name}.`)) ? { owner, rule } : []
    }),
  )
}

const guards = new WeakMap<Path, Guard[]>()

export const guardsOf = (path: Path): Guard[] =>
  cached(guards, path, () => [
    ...hopsOf(path).flatMap(({ owner, field: { readable } }) => (readable ? { owner, rule: readable } : [])),
    ...stretchGuards(path),
  ])

export const relationHops = (path: Path): Hop<RelationField>[] =>
  hopsOf(path).flatMap(({ owner, field }) => (field.relation ? { owner, field } : []))

export function fieldNamed(
  root: Resource,
  name: string,
  option: string,
  owner = root,
  others: Iterable<string> = [],
): Field {
  const field = owner.fields.get(name)
  if (field) return field
  const problem = owner.model.members.has(name)
    ? `${owner.model.name}.${name} is excluded, by "exclude" or as a secret.`
    : noSuch(owner === root ? 'field' : `${owner.model.name} field`, name, [...owner.fields.keys(), ...others])
  throw misconfigured(placeIn(root, option), problem, 'CRUD_UNKNOWN_FIELD')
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
  const last = { owner, field }
  if (count && !last.field.relation?.list) throw refuse('only a relation to many rows can be counted.')
  return { ...last, name, via, count, many: (count ? via : [...via, last]).some((hop) => hop.field.relation?.list) }
}

/** A path of a related view, continued from the relation that leads there. */
export const continued = (start: Path, rest: Path): Path => ({
  ...rest,
  name: `${start.name}.${rest.name}`,
  via: [...relationHops(start), ...rest.via],
  many: start.many || rest.many,
})
