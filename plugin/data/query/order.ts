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
  /** Whether it must be sorted in memory: the database's order would give away something hidden, or it lacks the value. */
  needsMemory: boolean
  /** Whether that is only because its dates are stored in formats that do not compare. */
  hasMixedFormats?: boolean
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

/** Whether a count includes rows that the user cannot see. Prisma cannot narrow the count that it sorts by. */
async function countsHiddenRows(door: Door, { count, field, owner }: Path): Promise<boolean> {
  if (!count || !field.relation) return false
  return (await visibleThrough(await door.to(owner), field.relation)) !== true
}

export async function planTerm(match: Match, term: Term): Promise<PlannedTerm> {
  const { door } = match
  const { path } = term.key
  if (!path) return { ...term, needsMemory: true }
  if (path.field.column && !(await sortsRightly(door, path.field.column)))
    return { ...term, needsMemory: true, hasMixedFormats: true }
  if (await countsHiddenRows(door, path)) return { ...term, needsMemory: true }
  if (path.via.length === 0) return { ...term, needsMemory: false }
  return planRelatedTerm(match, term, path)
}

async function planRelatedTerm({ door, where }: Match, term: Term, path: Path): Promise<PlannedTerm> {
  const { model, schema } = door.resource
  const present = await reaching(door, path.via, true)
  const linked = path.via.reduceRight<Condition>((inner, hop) => related(hop.field.relation, inner), true)
  const isRestricted = jsonText(present) !== jsonText(linked)
  const linksHiddenRow = isRestricted && (await countWhere(door, allOf(where, linked, negate(model, present)), 1)) > 0
  if (linksHiddenRow) return { ...term, present, needsMemory: true }

  // PostgreSQL sorts a null as the greatest value, and the others as the least.
  const nullsComeLast = (schema.provider === 'postgresql') !== term.descending
  const unlinkedComeLast = linked === true || (!path.count && (path.field.nullable || nullsComeLast))
  if (unlinkedComeLast) return { ...term, needsMemory: false }
  return { ...term, present, needsMemory: false }
}

/** What an `orderBy` says of one column. Nulls come last, and so first where the list is read backwards. */
export function directionOf(nullable: boolean, descending: boolean, backwards = false): unknown {
  const sort = descending === backwards ? 'asc' : 'desc'
  if (!nullable) return sort
  return { sort, nulls: backwards ? 'first' : 'last' }
}

export function orderOf({ count, field, via }: Path, descending: boolean): OrderBy {
  const direction = count ? { _count: directionOf(false, descending) } : directionOf(field.nullable, descending)
  return via.reduceRight<OrderBy>((inner, hop) => ({ [hop.field.name]: inner }), { [field.name]: direction })
}

/** The key breaks every tie. It runs in the direction of the last term, so that one index serves both directions. */
export function tieBreak(door: Door, terms: readonly Term[]): OrderBy[] {
  const descending = terms.at(-1)?.descending ?? false
  const used = terms.map(({ key }) => key.path?.name)
  return identityOf(door.resource)
    .filter((column) => kindOf(column).sortable && !used.includes(column.name))
    .map((column) => ({ [column.name]: directionOf(column.nullable, descending) }))
}

const relationsOf = (term: Term | undefined): string | undefined =>
  term?.key.path?.via.map((hop) => hop.field.name).join('.')

/**
 * The queries that give an order, or undefined where there are none. Prisma cannot put the rows that lack a related
 * row last, so when the first term needs that, they become a segment of their own.
 */
export function segmentsOf(
  door: Door,
  where: Condition,
  terms: readonly PlannedTerm[],
  byKey = tieBreak(door, terms),
): Segment[] | undefined {
  if (terms.some((term) => term.needsMemory && term.present === undefined)) return undefined
  if (terms.every((term) => term.present === undefined)) {
    const orders = terms.map(({ key, descending }) => key.path && orderOf(key.path, descending))
    return [{ where, orderBy: [...orders.filter((order) => order !== undefined), ...byKey] }]
  }
  const sharesFirstRelation = (term: Term) => relationsOf(term) === relationsOf(terms[0])
  const present = terms.find((term) => sharesFirstRelation(term) && term.present !== undefined)?.present
  if (present === undefined) return undefined

  const termsIfPresent = terms.map((term) =>
    sharesFirstRelation(term) ? { ...term, present: undefined, needsMemory: false } : term,
  )
  const termsIfAbsent = terms.filter((term) => !sharesFirstRelation(term))
  const having = segmentsOf(door, allOf(where, present), termsIfPresent, byKey)
  const lacking = segmentsOf(door, allOf(where, negate(door.resource.model, present)), termsIfAbsent, byKey)
  return having && lacking && [...having, ...lacking]
}
