// The option types that the package exports for an app's own helpers. A helper serves many models, so the names in
// these are unchecked. As `any`, and not `string`, they also fit a view whose names `defineCrud` does check.

import type * as actions from './action.js'
import type * as bulk from './bulk.js'
import type * as fields from './field.js'
import type * as forms from './form.js'
import type { Typing } from './typing.js'

/* eslint-disable @typescript-eslint/no-explicit-any -- see above */
type AnyModel = Omit<Typing, 'field' | 'path' | 'count' | 'input'> & Record<'field' | 'path' | 'count' | 'input', any>
/* eslint-enable @typescript-eslint/no-explicit-any */

/**
 * An entry of `fields`, for any model.
 *
 * @example
 * ```ts
 * const money = (currency: string): FieldOptions => ({ widget: 'money', currency })
 *
 * defineCrud(prisma, 'Book', { fields: { price: money('EUR'), cost: money('USD') } })
 * ```
 */
export type FieldOptions = fields.FieldOptions<AnyModel>

/** An entry of `computed`, for any model. */
export type ComputedOptions = fields.ComputedOptions<AnyModel>

/** An entry of `form.virtual` or of an action's `inputs`, for any model. */
export type InputOptions = forms.InputOptions<AnyModel>

/** An entry of `rowActions`, for any model. */
export type ActionOptions = actions.ActionOptions<AnyModel>

/** An entry of `buttons`, for any model. */
export type ButtonOptions = actions.ButtonOptions<AnyModel>

/** An entry of `bulk.actions`, for any model. */
export type BulkActionOptions = bulk.BulkActionOptions<AnyModel>

/** An entry of `operations`. */
export type OperationOptions = actions.OperationOptions<AnyModel>
