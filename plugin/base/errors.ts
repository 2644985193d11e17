import { closest, distance } from 'fastest-levenshtein'

export type SetupCode =
  | 'CRUD_NO_CLIENT'
  | 'CRUD_NO_SCHEMA'
  | 'CRUD_BUNDLED'
  | 'CRUD_MISSING_PACKAGE'
  | 'CRUD_UNSUPPORTED_PRISMA'
  | 'CRUD_UNKNOWN_MODEL'
  | 'CRUD_MISSING_MODEL'
  | 'CRUD_UNKNOWN_OPTION'
  | 'CRUD_UNKNOWN_FIELD'
  | 'CRUD_INVALID_OPTION'
  | 'CRUD_ACCESS_REQUIRED'
  | 'CRUD_AMBIGUOUS_VIEW'
  | 'CRUD_UNSCOPED_RELATION'

/** A mistake in the options or the schema. It stops start-up. */
export class SetupError extends Error {
  override name = 'SetupError'

  constructor(
    readonly code: SetupCode,
    message: string,
  ) {
    super(message)
  }
}

/** Where in the options something stands, so that an error can say so. */
export interface Place {
  model: string
  option: string
}

export function misconfigured(place: Place, problem: string, code: SetupCode = 'CRUD_INVALID_OPTION'): SetupError {
  return new SetupError(code, `Option "${place.option}" of ${place.model}: ${problem}`)
}

/** `there is no field "titel". Did you mean "title"?` Where no name is close, it lists them. */
export function noSuch(thing: string, name: string, valid: Iterable<string>): string {
  const names = new Map([...valid].map((each) => [each.toLowerCase(), each]))
  const problem = `there is no ${thing} "${name}".`
  if (names.size === 0) return problem
  const typed = name.toLowerCase()
  const letters = (text: string) => [...text].sort().join()
  const shuffled = [...names.keys()].find((each) => letters(each) === letters(typed))
  const nearest = shuffled ?? closest(typed, [...names.keys()])
  const allowedEdits = typed.length > 4 ? Math.max(2, typed.length / 3) : 1
  const isClose =
    shuffled !== undefined || distance(typed, nearest) <= allowedEdits || (typed.length > 2 && nearest.includes(typed))
  if (isClose) return `${problem} Did you mean "${names.get(nearest)}"?`
  const listed = [...names.values()].sort().slice(0, 80).join(', ')
  return `${problem} It can be one of: ${listed}${names.size > 80 ? ', …' : '.'}`
}

/**
 * Refuses a write and shows the form again. Give a message for each field at fault, or one for the whole form.
 * Thrown inside the transaction, it rolls that back.
 */
export class Invalid extends Error {
  override name = 'Invalid'
  /** Messages by field name. The form's own is under the empty name. */
  readonly errors: Readonly<Record<string, string>>

  constructor(errors: string | Record<string, string>) {
    const byField = typeof errors === 'string' ? { '': errors } : errors
    super(Object.values(byField).join(' '))
    this.errors = byField
  }
}

/** A request that is answered with a status and a message for its user. */
export class Refusal extends Error {
  override name = 'Refusal'

  constructor(
    readonly statusCode: number,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options)
  }
}
