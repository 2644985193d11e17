import type { AnyRow } from '../../access/context.js'
import { allOf, indexedRows } from '../../access/where.js'
import { digest } from '../../base/digest.js'
import { Invalid } from '../../base/errors.js'
import { storedIn } from '../../config/model/inputs.js'
import { noNeeds } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { knowable } from '../../data/core/parent-scope.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import { idOfValues, rowsHaving } from '../../data/read/by-values.js'
import { assignedValues } from '../../data/write/prepare.js'
import { decodeKey } from '../../fields/key.js'
import { foreignKeyTo, type Column, type Index } from '../../schema/model.js'
import { defaultsOf, isInIndex } from '../../schema/partial-index.js'
import type { Settings } from './settings.js'

/** A line that would be written. */
export interface Writing {
  row: Row | undefined
  settings: Settings
  line: number
}

/** The columns that a line sets, those of its relations too. */
function columnValues({ settings }: Writing): AnyRow {
  const values: AnyRow = {}
  for (const [{ name, relation }, { value, parent }] of settings) {
    if (!relation) values[name] = value
    if (!relation || relation.list) continue
    const isKnown = typeof value === 'string' && !parent
    const key = isKnown ? decodeKey(relation.target.key, value) : undefined
    Object.assign(values, foreignKeyTo(relation, key ?? {}))
  }
  return values
}

/** A row may come to clash by a new value, or by entering a partial index. */
function decidingColumns({ columns, filter = [] }: Index): Column[] {
  if (filter === 'unknown') return columns
  return [...columns, ...filter.map(({ column }) => column)]
}

const fieldsStoredIn = (columns: readonly Column[], fields: readonly Field[]): Field[] =>
  fields.filter((field) => storedIn(field).some((column) => columns.includes(column)))

/** Where the app's own code may change a value, or a later line may still free it, only the write can find a clash. */
function checkableIndexes({ resource: { model, hooks, form } }: Door, fields: readonly Field[]): Index[] {
  if (hooks.beforeSave || hooks.persist || form.schema) return []
  return model.indexes.filter((index) => {
    const isSetAsGiven = fieldsStoredIn(decidingColumns(index), fields).some(({ settings }) => !settings.transform)
    const isDeferred = index.columns.every(({ facts }) => facts.uniqueAtCommit)
    return index.unique && isSetAsGiven && !isDeferred
  })
}

/** Null is in no unique index, and an odd value cannot be compared. */
function isIndexed(index: Index, values: AnyRow): boolean {
  const isComparable = ({ name }: Column) => (values[name] ?? null) !== null && !isOdd(values[name])
  return isInIndex(index, values) === true && index.columns.every(isComparable)
}

/** Follows one unique index through the lines of a file. */
class UniqueCheck {
  /** By their values, the accepted lines so far. */
  readonly #lines = new Map<string, number>()
  /** The keys of the stored rows to which an accepted line gives other values, which frees their old ones. */
  readonly #changedRows = new Set<string>()
  /** For the lines of this batch that bear on the index: their row's values after the write, if it is then indexed. */
  readonly #after = new Map<Writing, AnyRow | undefined>()
  /** By their values, the stored rows that this batch may clash with. */
  #stored = new Map<string, Row[]>()

  constructor(
    private readonly door: Door,
    private readonly index: Index,
    /** The file's fields that are in the index. */
    private readonly fields: readonly Field[],
  ) {}

  async load(writings: readonly Writing[], newRowWith: (given: AnyRow) => AnyRow): Promise<void> {
    const { door, index } = this
    this.#after.clear()
    for (const writing of writings) {
      const given = columnValues(writing)
      if (!decidingColumns(index).some((column) => column.name in given)) continue
      const values = writing.row ? { ...writing.row, ...given } : newRowWith(given)
      this.#after.set(writing, isIndexed(index, values) ? values : undefined)
    }
    const wanted = [...this.#after.values()].filter((values) => values !== undefined)
    const within = allOf(await knowable(door), indexedRows(index))
    this.#stored = await rowsHaving(door, within, index.columns, wanted, noNeeds(door.resource))
  }

  clashOf(writing: Writing): Invalid | undefined {
    const values = this.#after.get(writing)
    if (!values) return undefined
    const { language, resource } = this.door
    const input = this.fields[0]?.name ?? ''
    const earlier = this.#lines.get(this.#idOf(values))
    if (earlier) return new Invalid({ [input]: language.t('import.sameValue', { line: String(earlier) }) })

    const ownKey = writing.row && keyOf(writing.row)
    const keys = this.#stored.get(idOfValues(this.index.columns, values))?.map(keyOf) ?? []
    if (keys.every((key) => key === ownKey || this.#changedRows.has(key))) return undefined
    const labels = this.fields.map(({ label }) => label)
    const message = labels.length > 1 ? 'invalid.takenTogether' : 'invalid.taken'
    return new Invalid({ [input]: language.t(message, { name: resource.name.one, fields: labels.join(', ') }) })
  }

  accept(writing: Writing): void {
    if (!this.#after.has(writing)) return
    const values = this.#after.get(writing)
    if (values) this.#lines.set(this.#idOf(values), writing.line)
    if (writing.row) this.#changedRows.add(keyOf(writing.row))
  }

  /** One id is kept for every line of the file, so a long one is hashed. */
  #idOf(values: AnyRow): string {
    const id = idOfValues(this.index.columns, values)
    return id.length > 100 ? digest(id) : id
  }
}

/**
 * Gives a function that finds, batch after batch, the lines whose unique values are taken: by an earlier line, or by a
 * row that the user can know of.
 */
export async function clashFinder(door: Door, fields: readonly Field[]) {
  const checks = checkableIndexes(door, fields).map(
    (index) => new UniqueCheck(door, index, fieldsStoredIn(index.columns, fields)),
  )
  const assigned = checks.length > 0 && (await door.offers('create')) ? await assignedValues(door) : {}
  const defaults = defaultsOf(door.resource.model)

  return async (writings: readonly Writing[]): Promise<Map<Writing, Invalid>> => {
    for (const check of checks) await check.load(writings, (given) => ({ ...defaults, ...given, ...assigned }))
    const clashes = new Map<Writing, Invalid>()
    for (const writing of writings) {
      const clash = checks.map((check) => check.clashOf(writing)).findLast(Boolean)
      if (clash) clashes.set(writing, clash)
      else for (const check of checks) check.accept(writing)
    }
    return clashes
  }
}
