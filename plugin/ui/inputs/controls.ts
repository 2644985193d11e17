import { own } from '../../base/collections.js'
import { conditionsOf, unmetCondition } from '../../config/model/conditions.js'
import { isDerivedField } from '../../config/model/formulas.js'
import type { Field } from '../../config/model/resource.js'
import type { WidgetContext } from '../../config/options/look-shapes.js'
import { labelOf, trashedRow, type Row } from '../../data/core/row.js'
import { isOdd } from '../../data/core/stored/index.js'
import { trashedLabel } from '../../data/read/labels.js'
import { isRequired } from '../../data/write/parse.js'
import type { Control } from '../../fields/control.js'
import { kindIn } from '../../fields/money.js'
import { urlsOf } from '../../web/visit.js'
import { drawnBy, widgetFor } from '../values/widget.js'
import { choiceControl } from './choice-control.js'
import { kindInForm, unitOf } from './currency.js'
import {
  baseline,
  currentText,
  fingerprint,
  followsRow,
  isLeftAutomatic,
  originalText,
  type Fieldset,
} from './fieldset.js'
import type { FormDisplay } from './form-display.js'
import { jsonEditor, keyValueControl } from './json-control.js'
import { relationControl } from './relation-control.js'
import { uploadControl } from './upload.js'

function valueText({ door }: Fieldset, field: Field, row: Row, kind = kindIn(field.kind, row)): string {
  const trashed = trashedRow(row, field)
  if (trashed) return trashedLabel(trashed, door.language)
  const value: unknown = row[field.name]
  if (value === null || value === undefined) return ''
  return field.relation ? labelOf(value as Row) : kind.text(value, door.language)
}

/** What the next post is to be compared with. A conflict has shown the stored value, so that is the one from now on. */
function nextBaseline(fieldset: Fieldset, field: Field, { conflicts }: FormDisplay): string {
  const { creating, prefix } = fieldset
  const ofOriginal = () => fingerprint(field, originalText(fieldset, field))
  if (creating) return ''
  if (conflicts.includes(prefix + field.name) || followsRow(fieldset, field)) return ofOriginal()
  return baseline(fieldset, field)
}

/** The hidden input which says that a field holds the server's own text, and none that the user typed. */
export const automaticMark = (fieldset: Fieldset, field: Field) => ({
  name: `_auto.${fieldset.prefix}${field.name}`,
  value: fingerprint(field, currentText(fieldset, field)),
})

/** These let a post tell what the user changed from what someone else did, and which inputs not to echo. */
export function hiddenInputs(fieldset: Fieldset, display: FormDisplay): { name: string; value: string }[] {
  const was = fieldset.fields.map((field) => [field.name, nextBaseline(fieldset, field, display)])
  return [
    { name: `_was${fieldset.prefix && `.${fieldset.prefix}`}`, value: JSON.stringify(Object.fromEntries(was)) },
    ...fieldset.fields
      .filter((field) => field.secret)
      .map((field) => ({ name: '_secret', value: fieldset.prefix + field.name })),
    ...fieldset.fields
      .filter((field) => fieldset.workedOut.has(field) || isLeftAutomatic(fieldset, field))
      .map((field) => automaticMark(fieldset, field)),
  ]
}

function widgetContext({ visit, place }: FormDisplay): WidgetContext {
  const isInDialog = visit.fragment && visit.request.headers['crud-part'] !== 'page'
  return place === 'form' && isInDialog ? 'modal' : place
}

export async function controlFor(fieldset: Fieldset, field: Field, display: FormDisplay): Promise<Control> {
  const context = widgetContext(display)
  if (fieldset.locked.includes(field)) return drawnBy(lockedControl(fieldset, field, display), undefined, context)
  const widget = widgetFor(display.visit, fieldset.door, field.name, field, context)
  const control = await usualControl(fieldset, field, display, typeof widget === 'string' ? widget : field.kind.widget)
  return drawnBy(control, widget, context)
}

async function usualControl(fieldset: Fieldset, field: Field, display: FormDisplay, widget: string): Promise<Control> {
  const control = openControl(fieldset, field, display, widget)
  if (field.relation) return relationControl(fieldset, field, control, display)
  if (field.upload) return uploadControl(fieldset, field, field.upload, control, display.visit)
  if (field.secret) return secretControl(control)
  if (field.kind.needsJsonEditor?.(control.value)) return jsonEditor(control)
  if (control.widget === 'keyValue') return keyValueControl(control)
  return field.kind.choices ? choiceControl(fieldset, field, control) : typedControl(fieldset, field, control)
}

function naming({ prefix }: Fieldset, field: Field, display: FormDisplay): Pick<Control, 'id' | 'name' | 'label'> {
  const name = prefix + field.name
  return { id: `${display.id}-${name.replace(/\W/g, '-')}`, name, label: field.label }
}

/** A new row's derived value is blank until what it is from has been filled in. */
const awaitsSave = ({ creating }: Fieldset, field: Field): boolean => creating && isDerivedField(field)

export function lockedText(fieldset: Fieldset, field: Field): string {
  const workedOut = fieldset.workedOut.get(field)
  if (workedOut !== undefined) return workedOut
  if (fieldset.row && !field.virtual) return valueText(fieldset, field, fieldset.row, kindInForm(fieldset, field))
  if (field.relation || awaitsSave(fieldset, field)) return ''
  return originalText(fieldset, field)
}

function lockedControl(fieldset: Fieldset, field: Field, display: FormDisplay): Control {
  const isPending = awaitsSave(fieldset, field)
  const value = lockedText(fieldset, field)
  const names = naming(fieldset, field, display)
  const error = isDerivedField(field) ? own(display.errors, names.name) : undefined
  return {
    ...names,
    help: field.help,
    error,
    widget: 'text',
    value,
    attributes: {
      disabled: true,
      'aria-describedby': error && `${names.id}-error`,
      'data-crud-derived': isDerivedField(field),
      ...(isPending && { placeholder: fieldset.door.language.t('form.automatic') }),
    },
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

/** The script follows the inputs that a field depends on. A condition on anything else is decided here. */
function visibilityOf(fieldset: Fieldset, field: Field): Pick<Control, 'visibleWhen' | 'hidden'> {
  const { door, fields, prefix, otherValues } = fieldset
  const conditions = conditionsOf(field, { resource: door.resource, inputs: fields })
  const live = conditions.filter((condition) => fields.includes(condition.field))
  const fixed = conditions.filter((condition) => !live.includes(condition))
  if (unmetCondition(fixed, otherValues, door.language)) return { hidden: true }
  if (live.length === 0) return {}
  const texts: Record<string, string[]> = {}
  for (const { field: other, wanted } of live) {
    const earlier = own(texts, prefix + other.name) ?? wanted
    texts[prefix + other.name] = wanted.filter((text) => earlier.includes(text))
  }
  return { visibleWhen: JSON.stringify(texts) }
}

function conflictOf(fieldset: Fieldset, field: Field, name: string, display: FormDisplay): Control['conflict'] {
  const { row, door } = fieldset
  if (!row || !display.conflicts.includes(name)) return undefined
  return { theirs: valueText(fieldset, field, row) || door.language.t('filter.isEmpty'), name: `_keep.${name}` }
}

/** A stored value that is blank may stay so, and so may a child row that was added and not needed. */
function mayStayBlank(fieldset: Fieldset, field: Field): boolean {
  if (fieldset.creating) return fieldset.prefix !== ''
  return !field.virtual && originalText(fieldset, field) === ''
}

function placeholderOf({ creating, door }: Fieldset, { settings, column }: Field): string | undefined {
  if (settings.placeholder !== undefined) return settings.placeholder
  return creating && column?.generator ? door.language.t('form.automatic') : undefined
}

function previewUrl({ door }: Fieldset, field: Field, name: string, { visit }: FormDisplay): string | undefined {
  if (field.virtual || !door.resource.htmx) return undefined
  return urlsOf(visit, door.resource)?.to('field.preview', undefined, { params: { field: name } })
}

/** What stands in for the widgets that are too large for a table's cell. */
const inlineWidgets = { radio: 'select', markdown: 'textarea' }

/** What all inputs that can be changed have in common. */
function openControl(fieldset: Fieldset, field: Field, display: FormDisplay, widget: string): Control {
  const { id, name, label } = naming(fieldset, field, display)
  const error = own(display.errors, name)
  const required = isRequired(field, fieldset.creating)
  const conflict = conflictOf(fieldset, field, name, display)
  const needsAttention = error !== undefined || conflict !== undefined
  const help = [field.help, hintFor(fieldset, field)].filter(Boolean).join(' ') || undefined
  const describedBy = [error !== undefined && `${id}-error`, help && `${id}-help`].filter(Boolean)
  const attributes = {
    autocomplete: 'off',
    ...field.kind.attributes,
    required: required && !mayStayBlank(fieldset, field) && !field.settings.visibleWhen,
    placeholder: placeholderOf(fieldset, field),
    'aria-invalid': needsAttention && 'true',
    'aria-describedby': describedBy.join(' ') || undefined,
  }
  return {
    ...{ id, name, label, help, error, conflict, attributes },
    required: required || field.settings.required,
    // An input with something to say stays in sight, so that the user can act on it.
    ...(!needsAttention && visibilityOf(fieldset, field)),
    previewUrl: widget === 'markdown' ? previewUrl(fieldset, field, name, display) : undefined,
    value: currentText(fieldset, field),
    widget: (display.place === 'inline' && own(inlineWidgets, widget)) || widget,
    // The rows of a bulk edit need not share a currency.
    ...(display.place === 'bulk' ? { unit: field.kind.unit } : unitOf(fieldset, field)),
  }
}

const secretControl = (control: Control): Control => ({
  ...control,
  widget: 'text',
  attributes: { ...control.attributes, type: 'password', maxlength: undefined, autocomplete: 'new-password' },
})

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
