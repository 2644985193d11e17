import { filterAsync } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import type { Field } from '../../config/resource.js'
import type { Door } from '../../data/door.js'
import { requireRow } from '../../data/find.js'
import { keyOf } from '../../data/row.js'
import { baseline, fingerprint, isLinks, postedText, sheetNeeds, storedText, type Sheet } from './sheet.js'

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
export async function checkConflicts(inside: Door, sheet: Sheet, changed: Iterable<Field>): Promise<void> {
  const fields = [...changed].filter(
    (field) => !isLinks(field) && !field.secret && !field.virtual && sheet.was?.has(field.name),
  )
  if (fields.length === 0) return
  const row = await requireRow(inside, 'update', keyOf(sheet.row!), sheetNeeds(inside.resource, fields))
  const clashing = await filterAsync(fields, async (field) => {
    const now = fingerprint(field, await storedText(inside, field, row))
    const agreed = !field.upload && now === fingerprint(field, postedText(sheet, field) ?? '')
    return now !== baseline(sheet, field) && !agreed
  })
  if (clashing.length > 0)
    throw new Conflict(
      inside.language.t('form.conflict'),
      clashing.map((field) => sheet.prefix + field.name),
    )
}
