import { filterAsync } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Field } from '../../config/model/resource.js'
import type { Door } from '../../data/core/door.js'
import { requireRow } from '../../data/read/find.js'
import { keyOf } from '../../data/core/row.js'
import { baseline, fingerprint, isLinks, postedText, fieldsetNeeds, storedText, type Fieldset } from './fieldset.js'

/** Someone else changed a field that this form changes too. */
export class Conflict extends Refusal {
  constructor(
    message: string,
    /** The names of the inputs. */
    readonly inputs: readonly string[],
  ) {
    super(409, message)
  }
}

/** Compares the changed fields, as they are now that the row is locked, with what the form started from. */
export async function checkConflicts(inside: Door, fieldset: Fieldset, changed: Iterable<Field>): Promise<void> {
  const fields = [...changed].filter(
    (field) => !isLinks(field) && !field.secret && !field.virtual && fieldset.was?.has(field.name),
  )
  if (fields.length === 0 || !fieldset.row) return
  const row = await requireRow(inside, 'update', keyOf(fieldset.row), fieldsetNeeds(inside.resource, fields))
  const clashing = await filterAsync(fields, async (field) => {
    const now = fingerprint(field, await storedText(inside, field, row))
    const agreed = !field.upload && now === fingerprint(field, postedText(fieldset, field) ?? '')
    return now !== baseline(fieldset, field) && !agreed
  })
  if (clashing.length > 0)
    throw new Conflict(
      inside.language.t('form.conflict'),
      clashing.map((field) => fieldset.prefix + field.name),
    )
}
