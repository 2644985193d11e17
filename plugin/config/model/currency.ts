// `currency: { field }`: amounts whose currency stands in another column of their row.

import { misconfigured, noSuch } from '../../base/errors.js'
import type { Model } from '../../schema/model.js'
import { placeIn, type Field, type Path, type Resource } from './resource.js'

export function checkCurrency(model: Model, { name, kind, settings }: Field, fields: ReadonlyMap<string, Field>): void {
  if (typeof settings.currency !== 'object') return
  const refuse = (problem: string) => misconfigured(placeIn({ model }, `fields.${name}.currency`), problem)
  if (!kind.currency) throw refuse('it is for the "money" widget.')
  const holder = fields.get(kind.currency.field)
  if (!holder) throw refuse(noSuch('field', kind.currency.field, fields.keys()))
  const holdsCode = ['text', 'enum'].includes(holder.kind.name) && !holder.secret && !holder.upload
  if (!holdsCode) throw refuse(`"${holder.name}" must be a text or an enum column that holds a code, such as "EUR".`)
}

/** The field that holds an amount's currency. Undefined for any other field. */
export function currencyField({ fields }: Resource, { kind }: Field): Field | undefined {
  return kind.currency && fields.get(kind.currency.field)
}

/** The path to the currency of the amount at a path: `order.currency` for `order.total`. */
export function currencyPath(path: Path): Path | undefined {
  const field = currencyField(path.owner, path.field)
  if (!field) return undefined
  return { ...path, field, name: [...path.via.map((hop) => hop.field.name), field.name].join('.') }
}
