import { isPlainObject, jsonText } from '../base/collections.js'
import type { User } from './context.js'

/** A user's `id`, or else the `sub` of their token. */
export const idOf = (user: User | undefined): unknown => user?.id ?? user?.sub ?? undefined

export const withoutId =
  'the user has neither "id" nor "sub". Give the view a "user" option that returns one with an "id".'

/** Who a user is, as text. Undefined for a visitor who is not signed in. Users without an id are never taken for one. */
export function identityOf(user: User | undefined): string | undefined {
  if (!user) return undefined
  const id = idOf(user)
  if (id === undefined) throw new TypeError(`This needs to know who is asking, but ${withoutId}`)
  return isPlainObject(id) ? jsonText(id) : String(id)
}

/** The same, where nobody need be told apart: undefined for a user without an id too. */
export const knownIdentity = (user: User | undefined): string | undefined =>
  idOf(user) === undefined ? undefined : identityOf(user)

/** Who a user was in format 1, which knew `id` and not `sub`. What it stored is still found under that. */
export const formatOneId = (user: User | undefined): unknown => user?.id ?? undefined
