import { words } from '../base/names.js'
import type { Column } from '../schema/model.js'

const secret =
  /\b(pass ?(word|wd|phrase|code|hash)s?|pwd?|secrets?|tokens?|salt|t?otp|credentials?|jwt|(api|access|private|signing|encryption|auth|session) ?keys?|key (hash|digest)|(hashed|encrypted) \w+|(backup|recovery|reset|verification) codes?)\b|^(pass|hash)$/
/** These describe a secret without giving it away: `tokenType`, `apiKeyName`. */
const about = /\b(type|name|label|url|id|status|policy|scope|symbol)$/

export function looksSecret({ name, type }: Column): boolean {
  const phrase = words(name.replace(/\d+/g, ' ')).join(' ')
  return (type === 'String' || type === 'Bytes' || type === 'Json') && secret.test(phrase) && !about.test(phrase)
}
