import { isRelation, type Field, type RelationField, type Resource } from '../../config/model/resource.js'
import { choicesWithKeys, choosable } from '../../data/query/choices.js'
import { findRows } from '../../data/read/find.js'
import { toLocal } from '../../fields/local-number.js'
import { fieldsetNeeds, storedText, type Fieldset } from '../../ui/inputs/fieldset.js'
import { typedDependencies } from '../../ui/inputs/picker.js'
import type { Visit } from '../../web/visit.js'

/* A preset is a value that the URL of a create form gives, as the parent in `/books/new?series=3`. */

/**
 * The presets that the next form gets too: the parent, in a form that was opened from a record and leads back to it.
 * A posted form carries them in `_presets`.
 */
export function presetsOf({ query, body, returnTo }: Visit, { fields, creating }: Fieldset): URLSearchParams {
  if (!creating || returnTo === undefined) return new URLSearchParams()
  const given = body ? new URLSearchParams(body.get('_presets')) : query
  const isParent = (name: string) => fields.some((field) => field.name === name && field.relation)
  return new URLSearchParams([...given].filter(([name]) => isParent(name)))
}

/** The field of a related view that holds the same thing as one of ours: a series' author, for a book's. */
function counterpartIn(target: Resource, { name, relation }: Field): Field | undefined {
  const alike = [...target.fields.values()].filter(
    (field) => field.relation?.target === relation?.target && !field.relation?.list && !field.secret,
  )
  const named = alike.find((field) => field.name === name)
  return named ?? (relation && alike.length === 1 ? alike[0] : undefined)
}

/** What a chosen row says of the inputs that its relation depends on. Empty unless they put that row on offer. */
async function impliedBy(
  fieldset: Fieldset,
  field: RelationField,
  open: readonly Field[],
): Promise<Map<Field, string>> {
  const { door, original } = fieldset
  const source = door.resource.form.choices(field)
  const target = await door.to(source.target)
  const [key = ''] = (original.get(field) ?? '').split('\n')
  const implied = new Map<Field, string>()
  for (const dependency of source.dependsOn.filter((each) => open.includes(each))) {
    const counterpart = counterpartIn(source.target, dependency)
    if (!counterpart) continue
    const [row] = await findRows(target, 'list', [key], fieldsetNeeds(source.target, [counterpart]))
    if (row) implied.set(dependency, await storedText(target, counterpart, row))
  }
  if (implied.size === 0) return implied

  const values = await typedDependencies(door, field, undefined, (each) => implied.get(each) ?? original.get(each))
  const offered = await choicesWithKeys(door, source.target, [key], await choosable(door, source, { values }))
  return offered.length > 0 ? implied : new Map()
}

/** Fills a new form with its presets, and with what they imply: a book of a series starts with the series' author. */
export async function applyPresets({ query, door }: Visit, fieldset: Fieldset): Promise<void> {
  const { fields, original } = fieldset
  const filled = fields.filter(({ name }) => query.has(name))
  for (const field of filled) {
    const { name, kind } = field
    fieldset.automatic.delete(field)
    original.set(
      field,
      kind.multiple ? query.getAll(name).join('\n') : toLocal(kind, query.get(name) ?? '', door.language),
    )
  }
  // The list grows, since an implied value may imply another.
  for (const field of filled) {
    if (!isRelation(field)) continue
    const open = fields.filter((each) => !filled.includes(each))
    for (const [dependency, text] of await impliedBy(fieldset, field, open)) {
      original.set(dependency, text)
      filled.push(dependency)
    }
  }
}
