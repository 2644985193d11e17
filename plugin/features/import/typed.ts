// Reads a correction as a form reads that input, and not in the format of the file's column.
import { Invalid } from '../../base/errors.js'
import type { Field, RelationField } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { choicesWithKeys, choosable } from '../../data/query/choices.js'
import { dependencies } from '../../data/read/references.js'
import type { Links } from '../../data/write/links.js'
import { same } from '../../fields/index.js'
import type { Choice } from '../../fields/kind.js'
import { distinctLines } from '../../ui/inputs/fieldset.js'
import { parseTyped } from '../../ui/inputs/read.js'
import { jsonText, cached } from '../../base/collections.js'
import { valuesOf, type Setting, type Settings } from './settings.js'

type ReadTyped = (field: Field, text: string, row: Row | undefined, settings: Settings) => Promise<Setting | undefined>

/** Gives a function that tells what a correction sets: nothing, where the row has that value. It throws `Invalid`. */
export function typedReader(door: Door): ReadTyped {
  const { language, resource } = door
  // One correction may be for every line of the file.
  const known = new Map<string, Promise<Choice[]>>()

  async function chosen(field: RelationField, keys: string[], row: Row | undefined, settings: Settings) {
    const source = resource.form.choices(field)
    const values = await dependencies(door, field, valuesOf(settings), row)
    const offered = await choosable(door, source, { row, values })
    const load = () => choicesWithKeys(door, source.target, keys, offered)
    const choices = await cached(known, jsonText([field.name, keys, offered]), load)
    if (choices.length < keys.length) throw new Invalid(language.t('invalid.choice'))
    return choices
  }

  return async (field, text, row, settings) => {
    const stored: unknown = row?.[field.name]
    if (!field.relation) {
      const value = parseTyped(field, text, !row, language, stored)
      const isUnchanged = stored !== undefined && same(field.kind, stored, value)
      return value === undefined || isUnchanged ? undefined : { value }
    }

    const choices = await chosen(field, distinctLines(text), row, settings)
    const keys = choices.map(({ value }) => value)
    const label = choices.map((choice) => choice.label).join('\n')
    const before = [(stored ?? []) as Row | Row[]].flat().map(keyOf)
    const links: Links = {
      add: keys.filter((key) => !before.includes(key)),
      remove: before.filter((key) => !keys.includes(key)),
    }
    const isUnchanged = links.add.length + links.remove.length === 0
    if (field.relation.list) return isUnchanged ? undefined : { value: links, label }
    if (isUnchanged && stored !== undefined) return undefined
    const value = parseTyped(field, keys[0] ?? '', !row, language)
    return value === undefined ? undefined : { value, label }
  }
}
