import { jsonText } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { Door } from '../core/door.js'
import { labelOf } from '../core/row.js'
import { loadByKeys } from '../read/load.js'

/** A deleted row's label, as the user who deleted it saw it. */
export interface DeletedLabel {
  text: string
  /** A digest of their scope then. The same user may be in another tenant by the time that they look. */
  scope: string
}

/** `parent` is the view in whose form the row was written, if any. */
export async function scopeDigest(door: Door, parent: Door | undefined): Promise<string> {
  return digest(jsonText([await door.scope('any'), (await parent?.scope('any')) ?? true]))
}

/** Reads the label of a row that is about to be deleted. */
export async function labelToKeep(inside: Door, key: string): Promise<DeletedLabel | undefined> {
  const { resource, formParent } = inside
  const [row] = await loadByKeys(inside, [key], { where: true }, labelNeeds(resource))
  const parent = formParent && (await inside.to(resource.viewNamed(formParent.view)))
  return row && { text: labelOf(row), scope: await scopeDigest(inside, parent) }
}
