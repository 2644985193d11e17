import { Invalid, Refusal } from '../../base/errors.js'
import type { Resource } from '../../config/model/resource.js'
import type { Door } from './door.js'
import { Escaped } from './escapes.js'

export interface Failure {
  key: string
  /** Where it is not a row of this view. */
  name?: string
  reason: string
}

/** Rows that could not be changed, where all must be or none. */
export class RowsFailed extends Invalid {
  constructor(
    message: string,
    readonly failures: readonly Failure[],
    /** Whether someone else's change is why. */
    readonly conflict = false,
  ) {
    super(message)
  }
}

/** Why one row's write was refused. Any other error is not the row's, and is thrown on. */
export function reasonOf({ resource }: Door, error: unknown): string {
  if (error instanceof Refusal && error.statusCode < 500 && !(error instanceof Escaped)) return error.message
  if (!(error instanceof Invalid)) throw error
  return errorsText(resource, Object.entries(error.errors))
}

/** Messages as one text, each after the label of its field. */
export const errorsText = (resource: Resource, errors: readonly [string, string][]): string =>
  errors.map(([path, message]) => [...labelsAlong(resource, path.split('.')), message].join(': ')).join(' ')

/** The labels of the fields in a path such as `lines.0.amount`. */
function labelsAlong(resource: Resource, [name = '', ...rest]: readonly string[]): string[] {
  const field = resource.fields.get(name)
  if (!field) return []
  const child = resource.form.children.find((plan) => plan.field === field)
  const labels = [field.label]
  if (child) labels.push(...labelsAlong(child.resource, rest.slice(-1)))
  return labels.filter(Boolean)
}
