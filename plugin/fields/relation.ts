import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Relation } from '../schema/model.js'
import { decodeKey, encodeKey } from './key.js'
import type { Kind } from './kind.js'

/** A relation's value in a form or a filter is the related row's key. Its label comes from that row's own view. */
export function relationKind(relation: Relation): Kind<string> {
  const { key } = relation.target

  function decode(text: string): string | undefined {
    const values = decodeKey(key, text)
    return values && encodeKey(key, values)
  }

  function parse(text: string, { t }: Language): string {
    const value = decode(text)
    if (value === undefined) throw new Invalid(t('invalid.choice'))
    return value
  }

  return {
    name: 'relation',
    widget: 'relation',
    multiple: relation.list,
    compact: !relation.list,
    sortable: !relation.list,
    seekable: false,
    encode: String,
    decode,
    text: String,
    input: String,
    parse,
  }
}
