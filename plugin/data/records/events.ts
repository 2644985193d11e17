// Events of the audit log that change no row. They are rows of `CrudHistory` too, and history's own readers never meet
// them: their version is above history's, no model has their name, and they have no owner.

import { randomUUID } from 'node:crypto'
import type { Door } from '../core/door.js'
import { historyTable, recordedUser, type Recorded } from './history.js'
import { toJsonColumn } from './json-column.js'

export const eventFormat = 1001

export const eventKinds = ['export', 'signIn', 'signInFailed', 'person', 'role'] as const

/** What someone did to their own ways of signing in. */
export type CredentialStep =
  'passwordChanged' | 'passwordReset' | 'tokenMade' | 'tokenRevoked' | 'factorOn' | 'factorOff' | 'newCodes'

/** What happened to a person or a role. */
export type EventStep =
  | CredentialStep
  | 'invited'
  | 'revoked'
  | 'joined'
  | 'suspend'
  | 'resume'
  | 'signOut'
  | 'reset'
  | 'create'
  | 'update'
  | 'delete'

/** The rows that an export held. */
export interface Exported {
  /** The model and the whole path of its view. Both are absent where the audit log itself was exported. */
  model?: string
  view?: string
  format: string
  count?: number
  query: string
  /** Where it was of the selection: the lists that were selected whole, and the keys ticked and unticked. */
  selection?: { queries: string[]; added: string[]; removed: string[] }
  /** The record whose tab it was made in. */
  tab?: string
  /** A digest of the user's scope in that view. */
  scope?: string
}

export interface RecordedEvent {
  kind: (typeof eventKinds)[number]
  step?: EventStep
  user: Recorded['user']
  /** A digest of the tenant that it belongs to, where that is known. */
  tenant?: string
  /** An email address, or a role's name. */
  subject?: string
  address?: string
  /** A person's roles, or a role's permissions. */
  added?: string[]
  removed?: string[]
  tokenName?: string
  exported?: Exported
}

export interface AuditEvent extends RecordedEvent {
  id: number
  at: Date
}

/** Its user is the door's, unless it says otherwise. */
export async function recordEvent(door: Door, event: Omit<RecordedEvent, 'user'> & { user?: null }): Promise<void> {
  const entry = toJsonColumn(door, 'CrudHistory', 'entry', { user: recordedUser(door.context.user), ...event })
  const columns = { version: eventFormat, model: '-', key: event.kind, changeSet: randomUUID(), owner: '' }
  await historyTable(door).create({ data: { ...columns, at: new Date(), entry }, select: { id: true } })
}
