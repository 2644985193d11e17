import { capitalise, labelFor, nounsFor, words } from '../../base/names.js'
import type { Column, Relation } from '../../schema/model.js'

/** `prisma db pull` names a relation after its target, or after both ends where that would not be enough. */
function hasGeneratedName({ name, target }: Relation): boolean {
  const bare = (text: string) => text.replaceAll('_', '').toLowerCase()
  return (
    bare(name) === bare(target.name) ||
    name === `other_${target.name}` ||
    (name.startsWith(`${target.name}_`) && /[a-z\d]To[A-Za-z]/.test(name))
  )
}

/** What a foreign key says of its relation: `reports_to`, or `language` for `language_id`. */
function roleOf({ from }: Relation): string | undefined {
  const [column] = from
  if (!column || from.length > 1) return undefined
  const isMarker = (word: string, position: number) => word === 'id' || (word === 'fk' && position === 0)
  const meaningful = words(column.name).filter((word, position) => !isMarker(word, position))
  return meaningful.join(' ') || undefined
}

/** The heading of a relation that holds the foreign key. */
function forwardHeading(relation: Relation): string {
  const { one } = nounsFor(relation.target.name)
  const role = roleOf(relation)
  // `countryCode` and `authorUuid` say how the row is found, and not what it is.
  if (!role || role.startsWith(`${one.toLowerCase()} `)) return capitalise(one)
  return labelFor(role)
}

/** The heading of its other side. Several relations to one model are told apart: "Films (original language)". */
function backHeading({ name, target, opposite, list }: Relation): string {
  const { one, many } = nounsFor(target.name)
  const noun = capitalise(list ? many : one)
  const isOneOfSeveral = words(name).join() !== words(target.name).join()
  const role = opposite && isOneOfSeveral && roleOf(opposite)
  return role ? `${noun} (${role})` : noun
}

/** A field's heading, where its view gives it none. */
export function headingOf(member: Column | Relation): string {
  if (member.is === 'column' || !hasGeneratedName(member)) return labelFor(member.name)
  return member.from.length > 0 ? forwardHeading(member) : backHeading(member)
}
