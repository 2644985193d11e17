import type { Field } from '../../config/model/resource.js'
import { isOdd } from '../../data/core/stored/index.js'
import type { Control } from '../../fields/control.js'
import type { Choice } from '../../fields/kind.js'
import { fromLine } from '../../fields/list.js'
import { distinctLines, originalText, type Fieldset } from './fieldset.js'
import { markSelected } from './picker.js'

/** A stored value that is not among the choices becomes one, so that it can stay. */
function storedChoice(fieldset: Fieldset, field: Field, choices: readonly Choice[]): Choice | undefined {
  const stored: unknown = fieldset.row?.[field.name]
  const isOutside = typeof stored === 'string' && stored !== '' && !choices.some(({ value }) => value === stored)
  if (!isOutside && !isOdd(stored)) return undefined
  return { value: originalText(fieldset, field), label: field.kind.text(stored, fieldset.door.language) }
}

function oneChoiceControl(fieldset: Fieldset, field: Field, control: Control, choices: Choice[]): Control {
  const stored = storedChoice(fieldset, field, choices)
  const chosen = {
    ...control,
    choices: markSelected(stored ? [stored, ...choices] : choices, [control.value]),
    blank: field.nullable || control.value === '' ? (field.settings.placeholder ?? '') : undefined,
  }
  if (control.widget !== 'checkbox') return chosen
  // A box has no state in which it leaves an odd value alone.
  if (stored) return { ...chosen, widget: 'select' }
  return field.kind.isSwitch ? { ...chosen, attributes: { ...chosen.attributes, role: 'switch' } } : chosen
}

/** Each choice posts its item's line of the list's text. Stored items that are no choices are offered too. */
function listControl(fieldset: Fieldset, field: Field, control: Control, choices: Choice[]): Control {
  const { language } = fieldset.door
  const offered = choices.map(({ value, label }) => ({ value: field.kind.input([value], language), label }))
  const outside = distinctLines(originalText(fieldset, field))
    .filter((line) => !offered.some(({ value }) => value === line))
    .map((line) => ({ value: line, label: fromLine(line) }))
  const listed = { ...control, choices: markSelected([...outside, ...offered], distinctLines(control.value)) }
  if (control.widget !== 'tags') return listed
  return { ...listed, widget: 'select', multiple: true, searchable: true, blank: field.settings.placeholder }
}

export function choiceControl(fieldset: Fieldset, field: Field, control: Control): Control {
  const choices = field.kind.choices?.(fieldset.door.language) ?? []
  if (field.kind.multiple) return listControl(fieldset, field, control, choices)
  return oneChoiceControl(fieldset, field, control, choices)
}
