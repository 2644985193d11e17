import { negate } from '../../access/negate.js'
import { allOf, related, type Condition } from '../../access/where.js'
import { jsonText } from '../../base/collections.js'
import type { Path } from '../../config/model/path.js'
import type { Property, SortKey } from '../../config/model/property.js'
import { kindOf } from '../../fields/index.js'
import { countWhere, type OrderBy } from '../core/client.js'
import type { Door } from '../core/door.js'
import { identityOf } from '../core/keys.js'
import { sortsRightly } from '../core/stored/index.js'
import { mayQuery, reaching, visibleThrough } from '../read/visibility.js'
import type { Match } from './match.js'

export interface Term {
  key: SortKey
  descending: boolean
  /** The column that it stands for, to name in a notice. */
  property?: Property
}

/** A term, and what keeps the database from sorting by it in one query. */
export interface PlannedTerm extends Term {
  /** The rows that have the related row to sort by. It is set where the database would not put the other rows last. */
  present?: Condition
  /** Whether the database's order would give away something hidden, or the database does not know the value. */
  private: boolean
  /** Whether that is only because its dates are stored in forms that do not compare. */
  mixed?: boolean
}

/** Rows that one query returns in order. Segments follow one another. */
export interface Segment {
  where: Condition
  orderBy: OrderBy[]
}

/** Whether the user may read all that a column sorts by. */
export async function maySort(door: Door, property: Property): Promise<boolean> {
  if (!property.guarded) return property.sort.length > 0
  const paths = property.sort.flatMap((key) => (key.path ? [key.path] : key.memory.requires))
  for (const path of [...property.requires, ...paths]) if (!(await mayQuery(door, path))) return false
  return property.sort.length > 0 && (await door.decide(property.readable)) === true
}

export async function planTerm(match: Match, term: Term): Promise<PlannedTerm> {
  const { door } = match
  const { path } = term.key
  if (!path) return { ...term, private: true }
  if (path.field.column && !(await sortsRightly(door, path.field.column)))
    return { ...term, private: true, mixed: true }
  // Prisma cannot narrow the count that it sorts by.
  if (
    path.count &&
    path.field.relation &&
    (await visibleThrough(await door.to(path.owner), path.field.relation)) !== true
  )
    return { ...term, private: true }
  if (path.via.length === 0) return { ...term, private: false }

  const { model, schema } = door.resource
  const present = await reaching(door, path.via, true)
  const linked = path.via.reduceRight<Condition>((inner, hop) => related(hop.field.relation, inner), true)
  const restricted = jsonText(present) !== jsonText(linked)
  const hides = restricted && (await countWhere(door, allOf(match.where, linked, negate(model, present)), 1)) > 0
  const lastByNature = (schema.provider === 'postgresql') !== term.descending
  const lastAnyway = linked === true || (!path.count && (path.field.nullable || lastByNature))
  return { ...term, present: hides || !lastAnyway ? present : undefined, private: hides }
}

export function orderOf(path: Path, descending: boolean): OrderBy {
  const sort = descending ? 'desc' : 'asc'
  const last = path.count ? { _count: sort } : path.field.nullable ? { sort, nulls: 'last' } : sort
  return path.via.reduceRight<OrderBy>((inner, hop) => ({ [hop.field.name]: inner }), { [path.field.name]: last })
}

/** The key breaks every tie. It runs in the direction of the last term, so that one index serves both directions. */
export function tieBreak(door: Door, terms: readonly Term[]): OrderBy[] {
  const sort = terms.at(-1)?.descending ? 'desc' : 'asc'
  const used = terms.map(({ key }) => key.path?.name)
  return identityOf(door.resource)
    .filter((column) => kindOf(column).sortable && !used.includes(column.name))
    .map((column) => ({ [column.name]: column.nullable ? { sort, nulls: 'last' } : sort }))
}

const route = (term: Term | undefined): string | undefined => term?.key.path?.via.map((hop) => hop.field.name).join('.')

/**
 * The queries that give an order, or undefined where there are none. Prisma cannot put the rows that lack a related
 * row last, so when the first term needs that, they become a segment of their own.
 */
export function segmentsOf(
  door: Door,
  where: Condition,
  terms: readonly PlannedTerm[],
  ties = tieBreak(door, terms),
): Segment[] | undefined {
  const [first] = terms
  if (terms.some((term) => term.private && term.present === undefined)) return undefined
  if (terms.every((term) => term.present === undefined)) {
    return [
      {
        where,
        orderBy: [
          ...terms.flatMap(({ key, descending }) => (key.path ? [orderOf(key.path, descending)] : [])),
          ...ties,
        ],
      },
    ]
  }
  const split = terms.find((term) => route(term) === route(first) && term.present !== undefined)?.present
  if (split === undefined) return undefined
  const along = (term: Term) => route(term) === route(first)
  const having = segmentsOf(
    door,
    allOf(where, split),
    terms.map((term) => (along(term) ? { ...term, present: undefined, private: false } : term)),
    ties,
  )
  const lacking = segmentsOf(
    door,
    allOf(where, negate(door.resource.model, split)),
    terms.filter((term) => !along(term)),
    ties,
  )
  return having && lacking && [...having, ...lacking]
}
