import { cached, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { isKey } from '../../config/model/inputs.js'
import type { Property } from '../../config/model/property.js'
import type { ColumnField, Field, RelationField } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, wholeLabel, type Row } from '../../data/core/row.js'
import type { Links } from '../../data/write/links.js'
import { same } from '../../fields/index.js'
import type { Cell } from '../../formats/read/table.js'
import { hasDefault } from '../../schema/model.js'
import { isRequired, parseInput } from '../../ui/inputs/read.js'
import { cellText } from '../export/cells.js'
import { isAsExported, rawText, Unanswered, withLineFeeds } from './cells.js'
import type { Draft, FileColumn } from './draft.js'
import { finderFor } from './related.js'

/** A value that a line sets, with the texts that the preview shows of it. */
interface Setting {
  value: unknown
  old: string
  text: string
}

export type Settings = Map<Field, Setting>

export const valuesOf = (settings: Settings): Map<Field, unknown> =>
  new Map([...settings].map(([field, { value }]) => [field, value]))

const textsIn = (field: Field, cell: Cell): string[] =>
  (field.relation?.list ? unique(withLineFeeds(rawText(cell)).split('\n')) : [rawText(cell)]).filter((text) =>
    text.trim(),
  )

type Read = (cell: Cell, row: Row | undefined, settings: Settings) => Promise<Omit<Setting, 'old'> | undefined>

function scalarReader({ language }: Door, field: ColumnField, { format }: FileColumn): Read {
  return async (cell, row) => {
    const stored: unknown = row?.[field.name]
    const value = parseInput(field, rawText(cell) === '' ? '' : (format?.read(cell) ?? ''), !row, language, stored)
    // On a new row, a blank leaves the field to its default.
    if (!row && (value === undefined || (value === null && hasDefault(field.column)))) return undefined
    if (stored !== undefined && same(field.kind, stored, value)) return undefined
    return { value, text: value === null ? '' : field.kind.text(value, language) }
  }
}

function relationReader(door: Door, field: RelationField, { target, cells }: FileColumn): Read {
  const find = finderFor(door, field, target?.holds?.column, () =>
    unique(cells.flatMap((each) => textsIn(field, each))),
  )
  return async (cell, row, settings) => {
    const texts = textsIn(field, cell)
    const stored = [(row?.[field.name] ?? []) as Row | Row[]].flat()
    if (field.relation.list) {
      // A label that is linked already needs no look-up, even where other rows have it too.
      const keys = stored.filter((each) => texts.includes(wholeLabel(each))).map(keyOf)
      const labels: string[] = []
      for (const text of texts) {
        const found = stored.some((each) => wholeLabel(each) === text)
          ? undefined
          : await find(text, valuesOf(settings), row)
        if (found) keys.push(found.value)
        labels.push(found?.label ?? text)
      }
      const [before, after] = [new Set(stored.map(keyOf)), new Set(keys)]
      const value: Links = {
        add: [...after].filter((key) => !before.has(key)),
        remove: [...before].filter((key) => !after.has(key)),
      }
      return value.add.length + value.remove.length > 0 ? { value, text: labels.join('\n') } : undefined
    }
    if (texts[0] === undefined) {
      const value = parseInput(field, '', !row, door.language)
      return row && row[field.name] !== null ? { value, text: '' } : undefined
    }
    const { value, label } = await find(texts[0], valuesOf(settings), row)
    return stored[0] && keyOf(stored[0]) === value ? undefined : { value, text: label }
  }
}

/** Gives a function that tells what the line at a position would set, of these fields. That throws `Invalid`. */
export function lineReader(door: Door, { columns, matcher }: Draft) {
  const { resource, language } = door
  const properties = new Map<Field, Property>()
  const exported = (field: Field, row: Row) =>
    cellText(
      door,
      cached(properties, field, () => resource.property(field.name, 'import')),
      row,
    )
  const depth = (field: Field): number => (field.relation ? 1 + resource.form.choices(field).dependsOn.length : 0)
  const readers = columns
    .flatMap((column) => {
      const field = column.target?.sets
      return field
        ? [
            {
              column,
              field,
              read: field.relation ? relationReader(door, field, column) : scalarReader(door, field, column),
            },
          ]
        : []
    })
    // A relation's choices may depend on the other values.
    .sort((a, b) => depth(a.field) - depth(b.field))

  return async (position: number, row: Row | undefined, inputs: ReadonlySet<Field>): Promise<Settings> => {
    const settings: Settings = new Map()
    const errors: Record<string, string> = {}
    let unanswered = false
    for (const { column, field, read } of readers) {
      const cell = column.cells[position] ?? ''
      const held = column.target?.holds ?? field
      // A row's key is what found it.
      if (row && isKey(resource, held) && matcher?.parts.some(({ index }) => index === column.index)) continue
      if (row && isAsExported(cell, await exported(held, row), row[held.name], held, language)) continue
      if (!row && !inputs.has(field) && rawText(cell) === '') continue
      try {
        const setting = await read(cell, row, settings)
        if (!setting) continue
        if (!inputs.has(field)) throw new Invalid(language.t('error.forbidden'))
        // A relation may have two columns, one of keys and one of labels.
        if (settings.has(field) && settings.get(field)?.value !== setting.value)
          throw new Invalid(language.t('import.twice'))
        const stored: unknown = row?.[field.name] ?? null
        const old =
          stored === null ? '' : field.relation && row ? await exported(field, row) : field.kind.text(stored, language)
        settings.set(field, { ...setting, old })
      } catch (error) {
        if (error instanceof Unanswered) unanswered = true
        else if (error instanceof Invalid) errors[field.name] = error.message
        else throw error
      }
    }
    if (unanswered) throw new Unanswered()
    for (const field of row ? [] : inputs) {
      if (settings.has(field)) continue
      if (isRequired(field, true)) errors[field.name] ??= language.t('invalid.required')
      else if (!field.nullable && field.column && !hasDefault(field.column) && field.kind.blank !== undefined)
        settings.set(field, { value: field.kind.blank, old: '', text: '' })
    }
    if (Object.keys(errors).length > 0) throw new Invalid(errors)
    return settings
  }
}
