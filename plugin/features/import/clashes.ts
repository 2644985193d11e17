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
import type { Settings } from './line.js'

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
    else if (!relation.list) {
      const key = typeof value === 'string' && !parent ? decodeKey(relation.target.key, value) : undefined
      Object.assign(values, foreignKeyTo(relation, key ?? {}))
    }
  }
  return values
}

/** A row may come to clash by a new value, or by entering a partial index. */
function decidingColumns({ columns, filter = [] }: Index): Column[] {
  return filter === 'unknown' ? columns : [...columns, ...filter.map(({ column }) => column)]
}

/**
 * Gives a function that finds, batch after batch, the lines whose unique values are taken: by an earlier line, or by a
 * row that the user can know of. Where the app's own code may change a value, or a later line may still free it, only
 * the write can tell.
 */
export async function clashFinder(door: Door, fields: readonly Field[]) {
  const { model, hooks, name } = door.resource
  const holders = (columns: readonly Column[]) =>
    fields.filter((field) => storedIn(field).some((each) => columns.includes(each)))
  const indexes = ((hooks.beforeSave ?? hooks.persist ?? door.resource.form.schema) ? [] : model.indexes)
    .filter((index) => index.unique && holders(decidingColumns(index)).some(({ settings }) => !settings.transform))
    .filter(({ columns }) => !columns.every(({ facts }) => facts.uniqueAtCommit))
    .map((index) => ({ index, columns: index.columns, lines: new Map<string, number>(), moved: new Set<string>() }))
  const assigned = indexes.length > 0 && (await door.offers('create')) ? await assignedValues(door) : {}
  const defaults = defaultsOf(model)
  const idOf = (columns: readonly Column[], values: AnyRow) => {
    const id = idOfValues(columns, values)
    return id.length > 100 ? digest(id) : id
  }
  return async (writings: readonly Writing[]): Promise<Map<Writing, Invalid>> => {
    const clashes = new Map<Writing, Invalid>()
    const checks = []
    for (const check of indexes) {
      const { index, columns } = check
      const wanted = new Map<Writing, AnyRow>()
      for (const writing of writings) {
        const given = columnValues(writing)
        if (!decidingColumns(index).some((column) => column.name in given)) continue
        wanted.set(writing, writing.row ? { ...writing.row, ...given } : { ...defaults, ...given, ...assigned })
      }
      const isWhole = (values: AnyRow) =>
        isInIndex(index, values) === true &&
        columns.every((column) => (values[column.name] ?? null) !== null && !isOdd(values[column.name]))
      const sets = [...wanted.values()].filter(isWhole)
      checks.push({
        ...check,
        wanted,
        isWhole,
        stored: await rowsHaving(
          door,
          allOf(await knowable(door), indexedRows(index)),
          columns,
          sets,
          noNeeds(door.resource),
        ),
      })
    }
    for (const writing of writings) {
      const own = checks.flatMap((check) => {
        const values = check.wanted.get(writing)
        return values ? { ...check, values: check.isWhole(values) ? values : undefined } : []
      })
      for (const { columns, lines, moved, stored, values } of own) {
        const earlier = values && lines.get(idOf(columns, values))
        const others = values && stored.get(idOfValues(columns, values))?.map(keyOf)
        if (!earlier && !others?.some((key) => !moved.has(key) && key !== (writing.row && keyOf(writing.row)))) continue
        const labels = holders(columns).map(({ label }) => label)
        const taken = door.language.t(labels.length > 1 ? 'invalid.takenTogether' : 'invalid.taken', {
          name: name.one,
          fields: labels.join(', '),
        })
        const message = earlier ? door.language.t('import.sameValue', { line: String(earlier) }) : taken
        clashes.set(writing, new Invalid({ [holders(columns)[0]?.name ?? '']: message }))
      }
      for (const { columns, lines, moved, values } of clashes.has(writing) ? [] : own) {
        if (values) lines.set(idOf(columns, values), writing.line)
        if (writing.row) moved.add(keyOf(writing.row))
      }
    }
    return clashes
  }
}
