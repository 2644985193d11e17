import { own } from '../../base/collections.js'
import { conditionsOf, unmetCondition } from '../../config/model/conditions.js'
import { isDerivedField } from '../../config/model/formulas.js'
import type { Field } from '../../config/model/resource.js'
import { labelOf, trashedRow, type Row } from '../../data/core/row.js'
import { trashedLabel } from '../../data/read/labels.js'
import { isRequired } from '../../data/write/parse.js'
import type { Control } from '../../fields/control.js'
import { isOdd } from '../../fields/odd.js'
import { urlsOf } from '../../web/visit.js'
import { drawnBy, widgetFor } from '../values/widget.js'
import {
  baseline,
  currentText,
  fingerprint,
  followsRow,
  distinctLines,
  originalText,
  type Fieldset,
} from './fieldset.js'
import type { FormDisplay } from './form-display.js'
import { markSelected } from './picker.js'
import { relationControl } from './relation-control.js'
import { uploadControl } from './upload.js'

function valueText({ door }: Fieldset, field: Field, row: Row): string {
  const trashed = trashedRow(row, field)
  if (trashed) return trashedLabel(trashed, door.language)
  const value: unknown = row[field.name]
  if (value === null || value === undefined) return ''
  return field.relation ? labelOf(value as Row) : field.kind.text(value, door.language)
}

/** What the next post is to be compared with. A conflict has shown the stored value, so that is the one from now on. */
function nextBaseline(fieldset: Fieldset, field: Field, { conflicts }: FormDisplay): string {
  const { creating, automatic, was, prefix } = fieldset
  const isRenewed = creating
    ? automatic.has(field)
    : conflicts.includes(prefix + field.name) || followsRow(fieldset, field)
  if (isRenewed) return fingerprint(field, originalText(fieldset, field))
  return creating ? (was?.get(field.name) ?? '') : baseline(fieldset, field)
}

/** These let a post tell what the user changed from what someone else did, and which inputs not to echo. */
export function hiddenInputs(fieldset: Fieldset, display: FormDisplay): { name: string; value: string }[] {
  const was = fieldset.fields.map((field) => [field.name, nextBaseline(fieldset, field, display)])
  return [
    { name: `_was${fieldset.prefix && `.${fieldset.prefix}`}`, value: JSON.stringify(Object.fromEntries(was)) },
    ...fieldset.fields
      .filter((field) => field.secret)
      .map((field) => ({ name: '_secret', value: fieldset.prefix + field.name })),
  ]
}

export async function controlFor(fieldset: Fieldset, field: Field, display: FormDisplay): Promise<Control> {
  const { visit, place } = display
  const context = place === 'form' && visit.fragment && visit.request.headers['crud-part'] !== 'page' ? 'modal' : place
  const widget = fieldset.locked.includes(field)
    ? undefined
    : widgetFor(visit, fieldset.door, field.name, field, context)
  const control = await usualControl(fieldset, field, display, typeof widget === 'string' ? widget : field.kind.widget)
  return drawnBy(control, widget, context)
}

async function usualControl(fieldset: Fieldset, field: Field, display: FormDisplay, widget: string): Promise<Control> {
  if (fieldset.locked.includes(field)) return lockedControl(fieldset, field, display)
  const control = openControl(fieldset, field, display, widget)
  if (field.relation) return relationControl(fieldset, field, control, display)
  if (field.upload) return uploadControl(fieldset, field, field.upload, control, display.visit)
  if (field.secret) return secretControl(control)
  return field.kind.choices ? choiceControl(fieldset, field, control) : typedControl(fieldset, field, control)
}

function naming({ prefix }: Fieldset, field: Field, display: FormDisplay): Pick<Control, 'id' | 'name' | 'label'> {
  const name = prefix + field.name
  return { id: `${display.id}-${name.replace(/\W/g, '-')}`, name, label: field.label }
}

function lockedControl(fieldset: Fieldset, field: Field, display: FormDisplay): Control {
  const { row } = fieldset
  // A new row's derived value is known only once it is saved.
  const isPending = fieldset.creating && isDerivedField(field)
  const usual = field.relation || isPending ? '' : originalText(fieldset, field)
  const value = row && !field.virtual ? valueText(fieldset, field, row) : usual
  return {
    ...naming(fieldset, field, display),
    help: field.help,
    widget: 'text',
    value,
    attributes: { disabled: true, ...(isPending && { placeholder: fieldset.door.language.t('form.automatic') }) },
  }
}

function hintFor(
  { door: { language }, row, creating }: Fieldset,
  { name, kind, secret, virtual }: Field,
): string | undefined {
  if (isOdd(row?.[name])) return language.t('form.odd')
  if (kind.hint) return language.t(kind.hint)
  if (secret && !creating && !virtual) return language.t('form.secretKept')
  return kind.zoneOf && language.t('form.zone', { zone: kind.zoneOf(language) })
}

/** The script follows the inputs that a field depends on. What depends on anything else is settled here. */
function visibilityOf(fieldset: Fieldset, field: Field): Pick<Control, 'visibleWhen' | 'hidden'> {
  const { door, fields, prefix, settled } = fieldset
  const conditions = conditionsOf(field, { resource: door.resource, inputs: fields })
  const live = conditions.filter((condition) => fields.includes(condition.field))
  const fixed = conditions.filter((condition) => !live.includes(condition))
  if (unmetCondition(fixed, settled, door.language)) return { hidden: true }
  if (live.length === 0) return {}
  const texts: Record<string, string[]> = {}
  for (const { field: other, wanted } of live) {
    const earlier = own(texts, prefix + other.name) ?? wanted
    texts[prefix + other.name] = wanted.filter((text) => earlier.includes(text))
  }
  return { visibleWhen: JSON.stringify(texts) }
}

/** What all inputs that can be changed have in common. */
function openControl(fieldset: Fieldset, field: Field, display: FormDisplay, widget: string): Control {
  const { door, row, prefix, creating } = fieldset
  const { t } = door.language
  const { id, name, label } = naming(fieldset, field, display)
  const error = own(display.errors, name)
  const required = isRequired(field, creating)
  const conflict =
    row && display.conflicts.includes(name)
      ? { theirs: valueText(fieldset, field, row) || t('filter.isEmpty'), name: `_keep.${name}` }
      : undefined
  const help = [field.help, hintFor(fieldset, field)].filter(Boolean).join(' ') || undefined
  // A stored value that is blank may stay so, and so may a child row that was added and not needed.
  const mayStayBlank = creating ? prefix !== '' : !field.virtual && originalText(fieldset, field) === ''
  const attributes = {
    autocomplete: 'off',
    ...field.kind.attributes,
    required: required && !mayStayBlank && !field.settings.visibleWhen,
    placeholder: field.settings.placeholder ?? (creating && field.column?.generator ? t('form.automatic') : undefined),
    'aria-invalid': (error !== undefined || conflict !== undefined) && 'true',
    'aria-describedby':
      [error !== undefined && `${id}-error`, help && `${id}-help`].filter(Boolean).join(' ') || undefined,
  }
  return {
    ...{ id, name, label, help, error, conflict, attributes },
    required: required || field.settings.required,
    // An input with something to say stays in sight, so that the user can act on it.
    ...(error === undefined && !conflict && visibilityOf(fieldset, field)),
    previewUrl:
      widget === 'markdown' && !field.virtual && door.resource.htmx
        ? urlsOf(display.visit, door.resource)?.to('field.preview', undefined, { params: { field: name } })
        : undefined,
    value: currentText(fieldset, field),
    widget: (display.place === 'inline' && own({ radio: 'select', markdown: 'textarea' }, widget)) || widget,
    unit: field.kind.unit,
  }
}

const secretControl = (control: Control): Control => ({
  ...control,
  widget: 'text',
  attributes: { ...control.attributes, type: 'password', maxlength: undefined, autocomplete: 'new-password' },
})

function choiceControl(fieldset: Fieldset, field: Field, control: Control): Control {
  const original = originalText(fieldset, field)
  const choices = field.kind.choices?.(fieldset.door.language) ?? []
  const stored: unknown = fieldset.row?.[field.name]
  const isOutside =
    isOdd(stored) || (typeof stored === 'string' && stored !== '' && !choices.some(({ value }) => value === stored))
  const odd = isOutside ? [{ value: original, label: field.kind.text(stored, fieldset.door.language) }] : []
  return {
    ...control,
    // A box has no state in which it leaves an odd value alone.
    ...(odd.length > 0 && control.widget === 'checkbox' && { widget: 'select' }),
    choices: markSelected([...odd, ...choices], field.kind.multiple ? distinctLines(control.value) : [control.value]),
    blank: field.nullable || control.value === '' ? (field.settings.placeholder ?? '') : undefined,
  }
}

/** An input of one line would drop line ends, and one of a type would drop what it cannot read. */
function typedControl({ door }: Fieldset, field: Field, control: Control): Control {
  if (/[\r\n]/.test(control.value) && control.widget === 'text') return { ...control, widget: 'textarea' }
  if (isTypable(field, control.value, door.language)) return control
  return { ...control, attributes: { ...control.attributes, type: 'text' } }
}

function isTypable({ kind }: Field, text: string, language: Fieldset['door']['language']): boolean {
  try {
    return (
      text === '' ||
      kind.attributes?.type === undefined ||
      kind.textual === true ||
      kind.input(kind.parse(text, language), language).startsWith(text)
    )
  } catch {
    return false
  }
}
