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
import { currentText, hasManyLinks, isLinks, distinctLines, noRow, type Fieldset } from './fieldset.js'
import type { FormDisplay } from './form-display.js'
import { markSelected, selectOptions, typedDependencies } from './picker.js'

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
function storedChoices({ language }: Door, field: RelationField, row: Row): Choice[] {
  const trashed = trashedRow(row, field)
  if (trashed) return [{ value: keyOf(trashed), label: trashedLabel(trashed, language) }]
  return row[field.name] ? [toChoice(row[field.name] as Row)] : []
}

export async function relationControl(
  fieldset: Fieldset,
  field: RelationField,
  control: Control,
  display: FormDisplay,
): Promise<Control> {
  const { door, row, body } = fieldset
  const { t } = door.language
  const source = door.resource.form.choices(field)
  const selected = distinctLines(control.value).filter((key) => key !== noRow)
  const findIn = (name: string) => body?.get(`_find.${name}`) || (body?.get('_find') === name ? '' : undefined)
  const url = (changes: Record<string, string>) =>
    display.visit.urls.to('field.options', undefined, {
      params: { field: display.fieldPrefix + field.name },
      query: { row: row && keyOf(row), ...changes },
    })
  const known = row && !isLinks(field) ? storedChoices(door, field, row) : []
  const hidden = row && !isLinks(field) && row[field.name] === undefined && known.length === 0
  const isTrashed = hidden && field.nullable && (await leadsToTrash(door, field, row))
  const select = {
    ...control,
    widget: 'select',
    multiple: isLinks(field),
    blank: hidden ? t(isTrashed ? 'choice.inTrash' : 'choice.hidden') : (field.settings.placeholder ?? ''),
    searchable: field.settings.searchable ?? door.resource.searchable,
  }
  if (display.offline)
    return {
      ...select,
      choices: markSelected(
        selected.map((value) => ({ value, label: value })),
        selected,
      ),
      remote: { url: url({}), more: true },
    }

  const textOf = (other: Field) => (fieldset.fields.includes(other) ? currentText(fieldset, other) : undefined)
  const where = await choosable(door, source, { row, values: await typedDependencies(door, field, row, textOf) })
  const linked = row && isLinks(field) ? await readablyLinked(door, field, keyOf(row)) : false
  const { choices, more } = await selectOptions(door, {
    source,
    where,
    selected,
    find: findIn(control.name),
    known,
    linked,
    listings: display.listings,
  })
  const depends =
    source.dependsOn.length > 0
      ? JSON.stringify(Object.fromEntries(source.dependsOn.map(({ name }) => [name, fieldset.prefix + name])))
      : undefined
  if (!hasManyLinks(field, row)) {
    // Buttons and boxes list every choice, so they are for few that stay the same.
    const widget =
      more || depends || display.place === 'inline' || control.widget === 'relation' ? 'select' : control.widget
    const create =
      display.place === 'form' && !fieldset.prefix ? await createLink(display.visit, source.target) : undefined
    return {
      ...select,
      widget,
      choices: isTrashed
        ? [{ value: noRow, label: t('form.none'), selected: control.value === noRow }, ...choices]
        : choices,
      create,
      remote: { url: url({}), more: more || depends !== undefined, depends },
    }
  }

  const name = `_remove.${control.name}`
  const removable = await selectOptions(door, {
    source,
    where: linked,
    selected: body?.all(name).filter(Boolean) ?? [],
    find: findIn(name),
    lazy: true,
  })
  const label = t('form.unlink', { label: field.label })
  const removal = {
    ...select,
    id: `${control.id}-remove`,
    name,
    label,
    attributes: { 'aria-label': label },
    blank: t('form.unlinkHint'),
    choices: removable.choices,
    remote: { url: url({ for: 'linked' }), more: true },
  }
  return {
    ...select,
    choices,
    blank: t('form.linkHint'),
    remote: { url: url({}), more },
    linked: { text: t('form.linked', { count: row?._count[field.name] as number }), removal },
  }
}
