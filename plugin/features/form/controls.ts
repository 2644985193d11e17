import { own } from '../../base/collections.js'
import type { ChoiceSource } from '../../config/choices.js'
import type { Field, Resource } from '../../config/resource.js'
import { choosable, linkedTo, toChoice, type Choices } from '../../data/choices.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import type { Control } from '../../fields/control.js'
import { loadTemplateData } from '../../web/templates.js'
import { withQuery } from '../../web/urls.js'
import { viewUrl, type Visit } from '../../web/visit.js'
import { typedDependencies } from '../choices/operation.js'
import { offer, pick } from '../choices/picker.js'
import { drawnBy, widgetFor } from '../display/widget.js'
import { isRequired } from './read.js'
import { baseline, fingerprint, hasManyLinks, isLinks, lines, postedText, type Sheet } from './sheet.js'
import { uploadControl } from './upload.js'

/** How a sheet is being shown. */
export interface Showing {
  /** The prefix of the ids in this form. */
  id: string
  /** What stands before a relation's name in the URL of its choices. */
  optionsUrl: string
  /** By the name of the input. */
  errors: Readonly<Record<string, string>>
  conflicts: readonly string[]
  /** Whether the database is away, so that no label can be looked up. */
  offline: boolean
  visit: Visit
  /** Where the form stands. */
  place: 'form' | 'inline' | 'bulk'
  listings: Map<ChoiceSource, Promise<Choices>>
}

const currentText = (sheet: Sheet, field: Field): string =>
  field.secret ? '' : (postedText(sheet, field) ?? sheet.original.get(field) ?? '')

function valueText({ door }: Sheet, field: Field, row: Row): string {
  const value: unknown = row[field.name]
  if (value === null || value === undefined) return ''
  return field.relation ? labelOf(value as Row) : field.kind.text(value, door.language)
}

/** These let a post tell what the user changed from what someone else did, and which inputs not to echo. */
export function hiddenInputs(sheet: Sheet, { conflicts }: Showing): { name: string; value: string }[] {
  const was = sheet.fields.map((field) => {
    const renewed = conflicts.includes(sheet.prefix + field.name)
    return [
      field.name,
      sheet.creating ? '' : renewed ? fingerprint(field, sheet.original.get(field)!) : baseline(sheet, field),
    ]
  })
  return [
    { name: `_was${sheet.prefix && `.${sheet.prefix}`}`, value: JSON.stringify(Object.fromEntries(was)) },
    ...sheet.fields
      .filter((field) => field.secret)
      .map((field) => ({ name: '_secret', value: sheet.prefix + field.name })),
  ]
}

async function createLink(visit: Visit, target: Resource): Promise<Control['create']> {
  const base = viewUrl(visit, target)
  if (base === undefined || target.singleton || !(await (await visit.door.to(target)).offers('create')))
    return undefined
  return { url: `${base}/new`, label: visit.t('action.new', { name: target.name.one }) }
}

async function relationControl(sheet: Sheet, field: Field, control: Control, showing: Showing): Promise<Control> {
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
  const known = row?.[field.name] && !isLinks(field) ? [toChoice(row[field.name] as Row)] : []
  const { choices, more } = await pick(door, {
    source,
    where,
    selected,
    find: findIn(control.name),
    known,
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
    where: linkedTo(door.resource, field, keyOf(row!)),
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

export async function controlFor(sheet: Sheet, field: Field, showing: Showing): Promise<Control> {
  const { visit, place } = showing
  await loadTemplateData(visit.door)
  const context = place === 'form' && visit.fragment && visit.request.headers['crud-part'] !== 'page' ? 'modal' : place
  const widget = sheet.locked.includes(field) ? undefined : widgetFor(visit, sheet.door, field.name, field, context)
  const control = await usualControl(sheet, field, showing, typeof widget === 'string' ? widget : field.kind.widget)
  return drawnBy(control, widget, context)
}

async function usualControl(sheet: Sheet, field: Field, showing: Showing, widget: string): Promise<Control> {
  const { door, row, prefix, creating } = sheet
  const { language } = door
  const { kind, label, column } = field
  const name = prefix + field.name
  const id = `${showing.id}-${name.replace(/\W/g, '-')}`
  if (sheet.locked.includes(field)) {
    const value =
      row && !field.virtual ? valueText(sheet, field, row) : field.relation ? '' : sheet.original.get(field)!
    return { id, name, label, help: field.help, widget: 'text', value, attributes: { disabled: true } }
  }

  const value = currentText(sheet, field)
  const error = own(showing.errors, name)
  const required = isRequired(field, creating)
  const conflict =
    row && showing.conflicts.includes(name)
      ? { theirs: valueText(sheet, field, row) || language.t('filter.isEmpty'), name: `_keep.${name}` }
      : undefined
  const zone = kind.name === 'timestamp' ? language.t('form.zone', { zone: language.timeZone }) : undefined
  const hint =
    kind.name === 'list' && !kind.multiple
      ? language.t('form.lines')
      : field.secret && !creating && !field.virtual
        ? language.t('form.secretKept')
        : zone
  const help = [field.help, hint].filter(Boolean).join(' ') || undefined
  const attributes = {
    ...kind.attributes,
    // A stored value that is blank may stay so.
    // So may a child row that was added and not needed.
    required: required && (creating ? !prefix : field.virtual === true || sheet.original.get(field) !== ''),
    placeholder: creating && column?.generator ? language.t('form.automatic') : undefined,
    'aria-invalid': (error !== undefined || conflict !== undefined) && 'true',
    'aria-describedby':
      [error !== undefined && `${id}-error`, help && `${id}-help`].filter(Boolean).join(' ') || undefined,
  }
  const control: Control = {
    id,
    name,
    label,
    help,
    error,
    required,
    conflict,
    value,
    attributes,
    widget: showing.place === 'inline' && widget === 'radio' ? 'select' : widget,
    unit: kind.unit,
  }
  if (field.relation) return relationControl(sheet, field, control, showing)
  if (field.upload) return uploadControl(sheet, field, control, showing.visit)
  if (field.secret)
    return {
      ...control,
      widget: 'text',
      attributes: { ...attributes, type: 'password', maxlength: undefined, autocomplete: 'new-password' },
    }
  if (kind.choices)
    return {
      ...control,
      choices: offer(kind.choices(language), lines(value)),
      blank: field.nullable || value === '' ? '' : undefined,
    }
  // An input of one line would drop line ends, and one of a type would drop what it cannot read.
  if (/[\r\n]/.test(value) && widget === 'text') return { ...control, widget: 'textarea' }
  return isTypable(field, value, language) ? control : { ...control, attributes: { ...attributes, type: 'text' } }
}

function isTypable({ kind }: Field, text: string, language: Sheet['door']['language']): boolean {
  try {
    return (
      text === '' ||
      kind.attributes?.type === undefined ||
      kind.name === 'text' ||
      kind.input(kind.parse(text, language), language).startsWith(text)
    )
  } catch {
    return false
  }
}
