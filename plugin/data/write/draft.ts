// This folder creates, changes and deletes rows.
//
// Every create or update is a draft. A form, an inline row, a bulk edit, an import line and a script each only fill one.
// `prepare.ts` authorises and validates it, `complete.ts` works out what it leaves open, `commit.ts` writes it with its
// children, and `unit.ts` finishes every row that this has touched. `save.ts` runs those steps, and `remove.ts` deletes.

import type { AnyRow } from '../../access/context.js'
import type { Condition } from '../../access/where.js'
import { Invalid, Refusal } from '../../base/errors.js'
import type { Formula } from '../../config/model/formulas.js'
import type { Field } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import type { ChildForm } from '../../config/screens/children.js'
import type { Door } from '../core/door.js'
import { Escaped } from '../core/escapes.js'
import type { Row } from '../core/row.js'
import type { Recorded } from '../records/history.js'

/** One row's create or update. */
export interface Draft {
  /** Absent on create. */
  key?: string
  /** Parsed values. A relation has the related row's key or null, and a many-to-many has `Links`. */
  values: ReadonlyMap<Field, unknown>
  children?: readonly ChildrenDraft[]
  /** Columns of a new row that the server sets, beside those of the view's own `assign`, which win. */
  assigned?: AnyRow
  /** By field, why the caller could not parse its input. They are thrown together with the errors of validation. */
  errors?: Readonly<Record<string, string>>
  mode: Mode
  /** The operation whose rule applies. Default: create or update. */
  operation?: string
  /** Set where it comes from a callback's `store`, to which `initial` and `visibleWhen` do not apply. */
  isFromCallback?: boolean
  /** Puts a stored row at the end of its list, as a new one is. */
  goesLast?: boolean
  /** The fields of a stored row that take their suggestion, as those of a new row do. */
  suggestAnew?: ReadonlySet<Field>
  /** For an undo. */
  restoring?: Restoring
  /** Runs once the row is locked, and may refuse the change by throwing. */
  verify?(inside: Door, previous: Row | undefined): Promise<void> | void
}

/** A child's `path` is where it stands in its parent's errors, as in `lines.0`. */
export type ChildDraft = Omit<Draft, 'mode'> & { path: string }

/** The changes to the children of one relation. */
export interface ChildrenDraft {
  plan: ChildForm
  drafts: readonly ChildDraft[]
  removals: readonly { key: string; path: string }[]
}

/** What an undo puts back. It was stored before, so it is not validated again, and it wins over `assign` and hooks. */
export interface Restoring {
  columns: AnyRow
  /** Runs once the row is written and before it is checked. It gives more for the history entry. */
  afterWrite?(inside: Door): Promise<Pick<Recorded, 'resumes' | 'brought' | 'derived'>>
}

/** A draft that has been authorised and validated. */
export interface Prepared {
  draft: Draft
  operation: string
  isNew: boolean
  /** The values to store, as the schema and `transform` left them. */
  values: Map<Field, unknown>
  /** Those among them that come from `initial`. */
  initial: Set<Field>
  assigned: AnyRow
  /** The rows on which the user may do the operation, and may change these fields. */
  permitted: Condition
  writable: Condition
  children: PreparedChildren[]
  path?: string
  /** What the schema was given. */
  validated?: AnyRow
  /** By formula: its last result and, as JSON, the sources that gave it. It runs again only if they change. */
  results: Map<Formula, { from: string; value: unknown }>
  /** Set only where a parent is saved because its owned children were changed outside its form. */
  staleRelations?: ReadonlySet<Field>
}

export interface PreparedChildren extends Omit<ChildrenDraft, 'drafts'> {
  rows: (Prepared & { path: string })[]
}

export interface Saved {
  /** The stored row, whatever its user may read of it. */
  row: Row
  previous: Row | undefined
  /** Whether an `afterSave` failed, its own or a child's. It is known once the transaction has been committed. */
  hookFailed: boolean
}

/** Puts a child's errors under its path. */
export function errorsUnder(path: string, errors: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(errors).map(([name, message]) => [name ? `${path}.${name}` : path, message]))
}

/** Runs a child's part of a write, and names the child in what goes wrong. */
export async function underPath<T>(path: string | undefined, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    if (path === undefined) throw error
    if (error instanceof Invalid) throw new Invalid(errorsUnder(path, error.errors))
    if (isBlockedWrite(error)) throw new Invalid({ [path]: error.message })
    throw error
  }
}

/** A 409 that belongs to a row as a whole. An edit conflict is not one, since it names its own inputs. */
function isBlockedWrite(error: unknown): error is Refusal {
  if (!(error instanceof Refusal) || error.statusCode !== 409) return false
  return !('inputs' in error || error instanceof Escaped)
}

export function refuseIfAny(errors: Readonly<Record<string, string>>): void {
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
}

/** Runs a check, and adds what it refuses to `errors` in place of throwing it. */
export async function collecting<T>(errors: Record<string, string>, work: () => Promise<T>): Promise<T | undefined> {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof Invalid)) throw error
    for (const [name, message] of Object.entries(error.errors)) errors[name] ??= message
    return undefined
  }
}
