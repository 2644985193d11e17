import { randomUUID } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import type { User } from './context.js'

const header = 'crud-acting-as'
/** Only `fastify-htmx-crud/testing` adds to this, so in any other process the header means nothing. */
const users = new Map<unknown, User>()

/** The header by which a test's requests are this user's. Its value cannot be guessed. */
export function actAs(user: User): Record<string, string> {
  const token = randomUUID()
  users.set(token, user)
  return { [header]: token }
}

export const actingUser = ({ headers }: FastifyRequest): User | undefined => users.get(headers[header])
