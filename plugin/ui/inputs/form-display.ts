import { randomBytes } from 'node:crypto'
import { Invalid, Refusal } from '../../base/errors.js'
import type { ChoiceSource } from '../../config/model/choices.js'
import type { Choices } from '../../data/query/choices.js'
import { errorsText } from '../../data/core/failures.js'
import type { Visit } from '../../web/visit.js'
import { Conflict } from './conflicts.js'

/** Where a form's inputs stand, and what has gone wrong with them. */
export interface FormDisplay {
  /** The prefix of the ids in this form. */
  id: string
  /** What stands before a relation's name in the URL of its choices: for a child, its parent's relation and a dot. */
  fieldPrefix: string
  /** By the name of the input. */
  errors: Readonly<Record<string, string>>
  conflicts: readonly string[]
  /** Whether the database is down, so that no label can be looked up. */
  offline: boolean
  visit: Visit
  /** Where the form stands. */
  place: 'form' | 'inline' | 'bulk'
  listings: Map<ChoiceSource, Promise<Choices>>
}

export function statusOf(problem: Invalid | Refusal | undefined): number {
  if (!problem) return 200
  return problem instanceof Refusal ? problem.statusCode : 422
}

function errorsOf({ t, resource }: Visit, problem: Invalid | Refusal | undefined): FormDisplay['errors'] {
  if (problem instanceof Invalid) return problem.errors
  if (problem?.statusCode === 404) return { '': t('form.gone', { name: resource.name.one }) }
  return problem?.message ? { '': problem.message } : {}
}

export function formDisplay(
  visit: Visit,
  place: FormDisplay['place'],
  problem: Invalid | Refusal | undefined,
): FormDisplay {
  return {
    id: `crud-${randomBytes(4).toString('hex')}`,
    fieldPrefix: '',
    errors: errorsOf(visit, problem),
    conflicts: problem instanceof Conflict ? problem.inputs : [],
    offline: statusOf(problem) === 503,
    visit,
    place,
    listings: new Map(),
  }
}

/** The form's own message, with those for fields that have no input here, since they must still be seen. */
export function generalError({ errors, visit }: FormDisplay, inputs: readonly string[]): string {
  const stray = Object.entries(errors).filter(([name]) => !inputs.includes(name))
  return errorsText(visit.resource, stray)
}
