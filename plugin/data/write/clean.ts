import type { AnyRow } from '../../access/context.js'
import { isPlainObject, own } from '../../base/collections.js'
import type { Door } from '../core/door.js'

/**
 * Has each widget clean the text that is about to be written to its field. What a user gave was cleaned when it was
 * parsed, but a hook, a formula, a schema or a callback's store may have given another.
 */
export function cleanTexts({ resource, language }: Door, data: AnyRow, previous: AnyRow | undefined): void {
  for (const { name, kind } of resource.fields.values()) {
    if (!kind.clean) continue
    const given: unknown = own(data, name)
    // A callback may give Prisma's long form, `{ set: text }`.
    const text: unknown = isPlainObject(given) ? given.set : given
    if (typeof text === 'string' && text !== previous?.[name]) data[name] = kind.clean(text, language)
  }
}
