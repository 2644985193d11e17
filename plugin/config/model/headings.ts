import { capitalise, labelFor, nounsFor, words } from '../../base/names.js'
import type { Column, Relation } from '../../schema/model.js'

/** `prisma db pull` names a relation after its target, or after both ends where that would not be enough. */
function isGenerated({ name, target }: Relation): boolean {
  const bare = (text: string) => text.replaceAll('_', '').toLowerCase()
  return (
    bare(name) === bare(target.name) ||
    name === `other_${target.name}` ||
    (name.startsWith(`${target.name}_`) && /[a-z\d]To[A-Za-z]/.test(name))
  )
}

/** What a foreign key says of its relation: `reports_to`, or `language` for `language_id`. */
function roleOf({ from }: Relation): string | undefined {
  const [column, other] = from
  const role =
    column && !other
      ? words(column.name)
          .filter((word, i) => !(word === 'id' || (word === 'fk' && i === 0)))
          .join(' ')
      : ''
  return role === '' ? undefined : role
}

/** A field's heading, where its view gives it none. */
export function headingOf(member: Column | Relation): string {
  if (member.is === 'column' || !isGenerated(member)) return labelFor(member.name)
  const { target, opposite, list } = member
  const { one, many } = nounsFor(target.name)
  const role = roleOf(member)
  // `countryCode` and `authorUuid` say how the row is found, and not what it is.
  if (member.from.length > 0)
    return role && !role.startsWith(`${one.toLowerCase()} `) ? labelFor(role) : capitalise(one)
  const isOneOfSeveral = words(member.name).join() !== words(target.name).join()
  const back = opposite && isOneOfSeveral && roleOf(opposite)
  return capitalise(list ? many : one) + (back ? ` (${back})` : '')
}
