import type { Field, Resource } from '../../config/resource.js'
import { choosable, toChoice } from '../../data/choices.js'
import { readablyLinked } from '../../data/links.js'
import { keyOf, type Row } from '../../data/row.js'
import type { Control } from '../../fields/control.js'
import { withQuery } from '../../web/urls.js'
import { viewUrl, type Visit } from '../../web/visit.js'
import { typedDependencies } from '../choices/operation.js'
import { offer, pick } from '../choices/picker.js'
import { currentText, hasManyLinks, isLinks, lines, type Sheet } from './sheet.js'
import type { Showing } from './showing.js'

async function createLink(visit: Visit, target: Resource): Promise<Control['create']> {
  const base = viewUrl(visit, target)
  if (base === undefined || target.singleton || !(await (await visit.door.to(target)).offers('create')))
    return undefined
  return { url: `${base}/new`, label: visit.t('action.new', { name: target.name.one }) }
}

export async function relationControl(
  sheet: Sheet,
  field: Field,
  control: Control,
  showing: Showing,
): Promise<Control> {
  const { door, row, body } = sheet
  const { t } = door.language
  const source = door.resource.form.choices(field)
  const selected = lines(control.value)
  const findIn = (name: string) => body?.get(`_find.${name}`) || (body?.get('_find') === name ? '' : undefined)
  const url = (changes: Record<string, string>) =>
    withQuery(`${showing.optionsUrl}${encodeURIComponent(field.name)}`, { row: row && keyOf(row), ...changes })
  const hidden = row && !isLinks(field) && row[field.name] === undefined
  const select = {
    ...control,
    widget: 'select',
    multiple: isLinks(field),
    blank: hidden ? t('choice.hidden') : '',
    searchable: field.settings.searchable ?? door.resource.searchable,
  }
  if (showing.offline)
    return {
      ...select,
      choices: offer(
        selected.map((value) => ({ value, label: value })),
        selected,
      ),
      remote: { url: url({}), more: true },
    }

  const textOf = (other: Field) => (sheet.fields.includes(other) ? currentText(sheet, other) : undefined)
  const where = await choosable(door, source, { row, values: await typedDependencies(door, field, row, textOf) })
  const linked = row && isLinks(field) ? await readablyLinked(door, field, keyOf(row)) : false
  const known = row?.[field.name] && !isLinks(field) ? [toChoice(row[field.name] as Row)] : []
  const { choices, more } = await pick(door, {
    source,
    where,
    selected,
    find: findIn(control.name),
    known,
    linked,
    listings: showing.listings,
  })
  const depends =
    source.dependsOn.length > 0
      ? JSON.stringify(Object.fromEntries(source.dependsOn.map(({ name }) => [name, sheet.prefix + name])))
      : undefined
  if (!hasManyLinks(field, row)) {
    // Buttons and boxes list every choice, so they are for few that stay the same.
    const widget =
      more || depends || showing.place === 'inline' || control.widget === 'relation' ? 'select' : control.widget
    const create =
      showing.place === 'form' && !sheet.prefix ? await createLink(showing.visit, source.target) : undefined
    return {
      ...select,
      widget,
      choices,
      create,
      remote: { url: url({}), more: more || depends !== undefined, depends },
    }
  }

  const name = `_remove.${control.name}`
  const removable = await pick(door, {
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
    linked: { text: t('form.linked', { count: row!._count[field.name] as number }), removal },
  }
}
