import { own } from '../../base/collections.js'
import type { Field } from '../../config/resource.js'
import { labelOf, type Row } from '../../data/row.js'
import type { Control } from '../../fields/control.js'
import { isOdd } from '../../fields/odd.js'
import { loadTemplateData } from '../../web/templates.js'
import { offer } from '../choices/picker.js'
import { drawnBy, widgetFor } from '../display/widget.js'
import { isRequired } from './read.js'
import { relationControl } from './relation-control.js'
import { baseline, currentText, fingerprint, lines, type Sheet } from './sheet.js'
import type { Showing } from './showing.js'
import { uploadControl } from './upload.js'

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
  const original = sheet.original.get(field) ?? ''
  const error = own(showing.errors, name)
  const required = isRequired(field, creating)
  const conflict =
    row && showing.conflicts.includes(name)
      ? { theirs: valueText(sheet, field, row) || language.t('filter.isEmpty'), name: `_keep.${name}` }
      : undefined
  const zone = kind.zoneOf && language.t('form.zone', { zone: kind.zoneOf(language) })
  const hint =
    kind.name === 'list' && !kind.multiple
      ? language.t('form.lines')
      : field.secret && !creating && !field.virtual
        ? language.t('form.secretKept')
        : zone
  const odd = isOdd(row?.[field.name])
  const help = [field.help, odd ? language.t('form.odd') : hint].filter(Boolean).join(' ') || undefined
  const attributes = {
    ...kind.attributes,
    // A stored value that is blank may stay so.
    // So may a child row that was added and not needed.
    required: required && (creating ? !prefix : field.virtual === true || original !== ''),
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
      // A box has no state in which it leaves an odd value alone.
      ...(odd && widget === 'checkbox' && { widget: 'select' }),
      choices: offer([...(odd ? [{ value: original, label: original }] : []), ...kind.choices(language)], lines(value)),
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
