import type { User } from './context.js'

/** A user's `id`, or else the `sub` of their token. */
export const idOf = (user: User | undefined): unknown => user?.id ?? user?.sub ?? undefined

/** Who a user is, as text. Undefined for a visitor who is not signed in. Users without an id are never taken for one. */
export function identityOf(user: User | undefined): string | undefined {
  if (!user) return undefined
  const id = idOf(user)
  if (id !== undefined) return String(id)
  throw new TypeError(
    'The user has neither "id" nor "sub". Give the view a "user" option that returns one with an "id".',
  )
}
