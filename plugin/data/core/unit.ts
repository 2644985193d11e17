// A row and its children are written as one unit. `data/write/unit.ts` opens one, and finishes each row in it.

import { randomBytes } from 'node:crypto'
import { cached } from '../../base/collections.js'
import type { Field, Resource } from '../../config/model/resource.js'
import type { Mode } from '../../config/options/form.js'
import type { ChildForm } from '../../config/screens/children.js'
import type { Row } from './row.js'

/** A row that a unit has saved, or whose children it has changed. */
export interface UnitRow {
  view: Resource
  key: string
  mode: Mode
  /** Whether the user has passed the rule for writing it. That covers its owned children until the unit ends. */
  isAuthorised: boolean
  /** What each save of the row itself gave. Their rows are renewed when it is finished. */
  saves: { row: Row; previous: Row | undefined }[]
  /** For a child: where it stands in its parent's errors, as in `lines.0`. */
  path?: string
  /** Whether owned children have been changed from outside it. */
  hasOwnedChange: boolean
  /** The changed sources of derived values: a relation's children, or a foreign key that a delete has reset. */
  stale: Set<Field>
  /** The children whose number must be checked against `min`, and against `max`. */
  shrunk: Set<ChildForm>
  grown: Set<ChildForm>
  ranBeforeCommit: boolean
  /** How often it has been finished. */
  rounds: number
}

export class Unit {
  readonly #rows = new Map<string, UnitRow>()
  readonly #unfinished = new Set<UnitRow>()
  /** The same rows, newest last. A set cannot give its last member without a walk through all. */
  readonly #stack: UnitRow[] = []
  /** Set once it involves children. History keeps it, to show and undo the entries of a unit as one. */
  id: string | undefined

  involveChildren(): void {
    this.id ??= randomBytes(6).toString('base64url')
  }

  /** Gives a row's record, and marks it as still to be finished. */
  open(view: Resource, key: string, mode: Mode): UnitRow {
    const row = cached(this.#rows, `${view.model.name} ${view.path} ${key}`, () => ({
      view,
      key,
      mode,
      isAuthorised: false,
      saves: [],
      hasOwnedChange: false,
      stale: new Set<Field>(),
      shrunk: new Set<ChildForm>(),
      grown: new Set<ChildForm>(),
      ranBeforeCommit: false,
      rounds: 0,
    }))
    if (!this.#unfinished.has(row)) this.#stack.push(row)
    this.#unfinished.add(row)
    return row
  }

  /** The next row to finish. Children are opened after their parent, so the newest goes first. */
  takeNext(): UnitRow | undefined {
    const row = this.#stack.pop()
    if (row) this.#unfinished.delete(row)
    return row
  }

  authorisedKeys(view: Resource): string[] {
    return [...this.#rows.values()].filter((row) => row.view === view && row.isAuthorised).map(({ key }) => key)
  }
}
