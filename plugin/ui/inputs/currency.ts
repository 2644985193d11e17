// The currency of a form's amounts, where that differs by row.

import { currencyField } from '../../config/model/currency.js'
import { storedIn } from '../../config/model/inputs.js'
import type { Field } from '../../config/model/resource.js'
import type { Control } from '../../fields/control.js'
import type { Kind } from '../../fields/kind.js'
import { kindFor } from '../../fields/money.js'
import { soleKey } from '../../schema/model.js'
import { currentText, type Fieldset } from './fieldset.js'

/** The input that sets an amount's currency: that column's own, or that of a relation whose key is the code. */
export function currencyInput({ door, fields }: Fieldset, amount: Field): Field | undefined {
  const column = currencyField(door.resource, amount)?.column
  if (!column) return undefined
  const setsCode = ({ relation }: Field) => !relation || relation.to[0] === soleKey(relation.target)
  return fields.find((field) => storedIn(field).includes(column) && setsCode(field))
}

/** A currency that has no input: as the row would be saved, or else as it is stored or starts. */
function fixedCurrency({ row, projected }: Fieldset, { name, column, readable, settings }: Field): unknown {
  const isMasked = row ? row[name] === undefined : readable !== undefined
  if (isMasked) return undefined
  const values = projected ?? row
  if (values) return values[name]
  const { initial = column?.default } = settings
  return typeof initial === 'string' ? initial : undefined
}

/** An amount's currency in this form, as its inputs are now. Undefined where that is not known, or is always the same. */
export function currencyInForm(fieldset: Fieldset, field: Field): unknown {
  const currency = currencyField(fieldset.door.resource, field)
  if (!currency) return undefined
  const input = currencyInput(fieldset, field)
  return input ? currentText(fieldset, input) : fixedCurrency(fieldset, currency)
}

/** The kind that shows a field's value in this form. */
export const kindInForm = (fieldset: Fieldset, field: Field): Kind =>
  kindFor(field.kind, currencyInForm(fieldset, field))

/** The text beside an input, and the name of the input that it follows. */
export function unitOf(fieldset: Fieldset, field: Field): Pick<Control, 'unit' | 'unitInput'> {
  const { unit } = kindInForm(fieldset, field)
  const input = currencyInput(fieldset, field)
  if (!input) return { unit }
  return { unit, unitInput: fieldset.prefix + input.name }
}
