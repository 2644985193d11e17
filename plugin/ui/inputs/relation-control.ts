import type { Condition } from '../../access/where.js'
import type { ChoiceSource } from '../../config/model/choices.js'
import type { Field, RelationField, Resource } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { keyOf, trashedRow, type Row } from '../../data/core/row.js'
import { choosable, toChoice } from '../../data/query/choices.js'
import { isInTrash } from '../../data/read/find.js'
import { trashedLabel } from '../../data/read/labels.js'
import { readablyLinked } from '../../data/read/links.js'
import { referredBy } from '../../data/read/references.js'
import type { Control } from '../../fields/control.js'
import type { Choice } from '../../fields/kind.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { currentText, distinctLines, hasManyLinks, isLinks, noRow, type Fieldset } from './fieldset.js'
import type { FormDisplay } from './form-display.js'
import { selectOptions, typedDependencies } from './picker.js'

async function createLink(visit: Visit, target: Resource): Promise<Control['create']> {
  const urls = urlsOf(visit, target)
  if (!urls || target.singleton || !(await (await visit.door.to(target)).offers('create'))) return undefined
  return { url: urls.to('create'), label: visit.t('action.new', { name: target.name.one }) }
}

/** Whether a related row is out of sight only because it is in the trash. */
async function leadsToTrash(door: Door, { relation }: RelationField, row: Row): Promise<boolean> {
  const target = await door.through(relation)
  if (!target.resource.softDelete || relation.from.some(({ name }) => (row[name] ?? null) === null)) return false
  return isInTrash(target, referredBy(relation, row))
}

/** The row that a relation to one row leads to now, if the user may know it. */
function storedChoices({ language }: Door, field: RelationField, row: Row | undefined): Choice[] {
  if (!row || isLinks(field)) return []
  const trashed = trashedRow(row, field)
  if (trashed) return [{ value: keyOf(trashed), label: trashedLabel(trashed, language) }]
  return row[field.name] ? [toChoice(row[field.name] as Row)] : []
}

/** What the steps of making a relation's control share. */
interface RelationInput {
  fieldset: Fieldset
  field: RelationField
  display: FormDisplay
  source: ChoiceSource
}

function optionsUrl({ fieldset: { row }, field, display }: RelationInput, query?: Record<string, string>): string {
  return display.visit.urls.to('field.options', undefined, {
    params: { field: display.fieldPrefix + field.name },
    query: { row: row && keyOf(row), ...query },
  })
}

/** What the user searched an input's choices for, without JavaScript. */
function searchedText({ body }: Fieldset, name: string): string | undefined {
  const typed = body?.get(`_find.${name}`)
  if (typed) return typed
  return body?.get('_find') === name ? '' : undefined
}

/** Why a stored link's row cannot be shown, if so. */
async function whyUnseen({ fieldset: { door, row }, field }: RelationInput): Promise<'inTrash' | 'hidden' | undefined> {
  if (!row || isLinks(field) || row[field.name] !== undefined || trashedRow(row, field)) return undefined
  return field.nullable && (await leadsToTrash(door, field, row)) ? 'inTrash' : 'hidden'
}

/** The inputs that narrow the choices, by their fields' names, as JSON for the script. */
function dependedInputs({ source, fieldset }: RelationInput): string | undefined {
  if (source.dependsOn.length === 0) return undefined
  return JSON.stringify(Object.fromEntries(source.dependsOn.map(({ name }) => [name, fieldset.prefix + name])))
}

async function linkedRows({ fieldset: { door, row }, field }: RelationInput): Promise<Condition> {
  return row !== undefined && isLinks(field) && readablyLinked(door, field, keyOf(row))
}

async function offeredChoices(input: RelationInput, name: string, selected: string[]) {
  const { fieldset, field, source, display } = input
  const { door, row } = fieldset
  const textOf = (other: Field) => (fieldset.fields.includes(other) ? currentText(fieldset, other) : undefined)
  const values = await typedDependencies(door, field, row, textOf)
  return selectOptions(door, {
    source,
    where: await choosable(door, source, { row, values }),
    selected,
    find: searchedText(fieldset, name),
    known: storedChoices(door, field, row),
    linked: await linkedRows(input),
    listings: display.listings,
  })
}

/** A row with too many links to list gets a second select, for those to remove. */
async function removalControl(input: RelationInput, select: Control): Promise<Control> {
  const { fieldset, field, source } = input
  const { t } = fieldset.door.language
  const name = `_remove.${select.name}`
  const { choices } = await selectOptions(fieldset.door, {
    source,
    where: await linkedRows(input),
    selected: fieldset.body?.all(name).filter(Boolean) ?? [],
    find: searchedText(fieldset, name),
    lazy: true,
  })
  const label = t('form.unlink', { label: field.label })
  return {
    ...select,
    id: `${select.id}-remove`,
    name,
    label,
    attributes: { 'aria-label': label },
    blank: t('form.unlinkHint'),
    choices,
    remote: { url: optionsUrl(input, { for: 'linked' }), more: true },
  }
}

export async function relationControl(
  fieldset: Fieldset,
  field: RelationField,
  control: Control,
  display: FormDisplay,
): Promise<Control> {
  const { door, row } = fieldset
  const { t } = door.language
  const input = { fieldset, field, display, source: door.resource.form.choices(field) }
  const selected = distinctLines(control.value).filter((key) => key !== noRow)
  const unseen = await whyUnseen(input)
  const url = optionsUrl(input)
  const select = {
    ...control,
    widget: 'select',
    multiple: isLinks(field),
    blank: unseen ? t(`choice.${unseen}`) : (field.settings.placeholder ?? ''),
    searchable: field.settings.searchable ?? door.resource.searchable,
  }
  if (display.offline) {
    const unlabelled = selected.map((value) => ({ value, label: value, selected: true }))
    return { ...select, choices: unlabelled, remote: { url, more: true } }
  }

  const { choices, more } = await offeredChoices(input, control.name, selected)
  if (hasManyLinks(field, row)) {
    const text = t('form.linked', { count: row?._count[field.name] as number })
    const linked = { text, removal: await removalControl(input, select) }
    return { ...select, choices, blank: t('form.linkHint'), remote: { url, more }, linked }
  }

  if (unseen === 'inTrash') choices.unshift({ value: noRow, label: t('form.none'), selected: control.value === noRow })
  const depends = dependedInputs(input)
  const isIncomplete = more || depends !== undefined
  // Buttons and boxes list every choice, so they are for few that stay the same.
  const needsSelect = isIncomplete || display.place === 'inline' || control.widget === 'relation'
  const offersCreate = display.place === 'form' && !fieldset.prefix
  return {
    ...select,
    widget: needsSelect ? 'select' : control.widget,
    choices,
    create: offersCreate ? await createLink(display.visit, input.source.target) : undefined,
    remote: { url, more: isIncomplete, depends },
  }
}
