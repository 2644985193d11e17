import { own } from '../../base/collections.js'
import type { Field } from '../../config/resource.js'
import { choosable, linkedTo } from '../../data/choices.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import { withQuery } from '../../web/urls.js'
import { dependencies } from '../choices/operation.js'
import { offer, pick } from '../choices/picker.js'
import { dash } from '../display/cell.js'
import type { Control } from './control.js'
import { isRequired } from './read.js'
import { baseline, fingerprint, hasManyLinks, isLinks, lines, postedText, type Sheet } from './sheet.js'

/** How a sheet is being shown. */
export interface Showing {
  /** The prefix of the ids in this form. */
  id: string
  /** The URL under which relations' choices are searched. */
  optionsUrl: string
  /** By the name of the input. */
  errors: Readonly<Record<string, string>>
  conflicts: readonly string[]
  /** Whether the database is away, so that no label can be looked up. */
  offline: boolean
}

const currentText = (sheet: Sheet, field: Field): string =>
  field.secret ? '' : (postedText(sheet, field) ?? sheet.original.get(field) ?? '')

function valueText({ door }: Sheet, field: Field, row: Row): string {
  const value: unknown = row[field.name]
  if (value === null || value === undefined) return ''
  return field.relation ? labelOf(value as Row) : field.kind.text(value, door.language)
}

/** The hidden input that lets a post tell what the user changed from what someone else did. */
export function wasInput(sheet: Sheet, { conflicts }: Showing): { name: string; value: string } {
  const was = sheet.fields.map((field) => {
    const renewed = conflicts.includes(sheet.prefix + field.name)
    return [
      field.name,
      sheet.creating ? '' : renewed ? fingerprint(field, sheet.original.get(field)!) : baseline(sheet, field),
    ]
  })
  return { name: `_was${sheet.prefix && `.${sheet.prefix}`}`, value: JSON.stringify(Object.fromEntries(was)) }
}

async function relationControl(sheet: Sheet, field: Field, control: Control, showing: Showing): Promise<Control> {
  const { door, row, body } = sheet
  const { t } = door.language
  const source = door.resource.form.choices(field)
  const selected = lines(control.value)
  const findIn = (name: string) => body?.get(`_find.${name}`) || (body?.get('_find') === name ? '' : undefined)
  const url = (changes: Record<string, string>) =>
    withQuery(`${showing.optionsUrl}/${encodeURIComponent(field.name)}`, { row: row && keyOf(row), ...changes })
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
  const where = await choosable(door, source, { row, values: dependencies(door, source, textOf) })
  const { choices, more } = await pick(door, { source, where, selected, find: findIn(control.name) })
  if (!hasManyLinks(field, row)) return { ...select, choices, remote: { url: url({}), more } }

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
  const { door, row, prefix, creating } = sheet
  const { language } = door
  const { kind, label, column } = field
  const name = prefix + field.name
  const id = `${showing.id}-${name.replace(/\W/g, '-')}`
  if (sheet.locked.includes(field))
    return {
      id,
      name,
      label,
      help: field.help,
      widget: 'static',
      value: '',
      attributes: {},
      display: valueText(sheet, field, row!) || dash,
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
      : field.secret && !creating
        ? language.t('form.secretKept')
        : zone
  const help = [field.help, hint].filter(Boolean).join(' ') || undefined
  const attributes = {
    ...kind.attributes,
    // A stored value that is blank may stay so.
    required: required && (creating || sheet.original.get(field) !== ''),
    placeholder: creating && column?.generator ? language.t('form.automatic') : undefined,
    'aria-invalid': (error !== undefined || conflict !== undefined) && 'true',
    'aria-describedby':
      [error !== undefined && `${id}-error`, help && `${id}-help`].filter(Boolean).join(' ') || undefined,
  }
  const control: Control = { id, name, label, help, error, required, conflict, value, attributes, widget: kind.widget }
  if (field.relation) return relationControl(sheet, field, control, showing)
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
  if (/[\r\n]/.test(value) && kind.widget === 'text') return { ...control, widget: 'textarea' }
  return isTypable(field, value, language) ? control : { ...control, attributes: { ...attributes, type: 'text' } }
}

function isTypable({ kind }: Field, text: string, language: Sheet['door']['language']): boolean {
  try {
    return (
      text === '' ||
      kind.attributes?.type === undefined ||
      kind.input(kind.parse(text, language), language).startsWith(text)
    )
  } catch {
    return false
  }
}
