import { isPlainObject, own } from '../../base/collections.js'
import { nounsFor, words } from '../../base/names.js'
import type { Column, Model } from '../../schema/model.js'
import type { CrudOptions } from '../options/view.js'

const certain =
  /\b(pass ?(word|wd|phrase|code|hash)s?|pwd?|secrets?|tokens?|salt|t?otp|credentials?|jwt|(api|access|private|signing|encryption|auth|session) ?keys?|key (hash|digest)|(hashed|encrypted) \w+|(backup|recovery|reset|verification) codes?)\b|^(pass|hash)$/

const providers =
  'open ?ai|anthropic|gemini|stripe|paypal|aws|gcp|azure|google|sendgrid|mailgun|mailchimp|twilio|slack|github|algolia'
const uses =
  'activation|invit(e|ation)|recovery|reset|verification|login|unlock|mfa|two factor|authori[sz]ation|auth|security'
const likely = new RegExp(
  [
    '\\b(user|admin|account|member|customer|login|auth|db|database|ftp|smtp|imap|e?mail|proxy|root|temp) pass$',
    `\\b(${providers}|${uses}|licen[cs]e|client|consumer|app|master|webhook|ssh|deploy|stream|hmac|shared) keys?\\b`,
    `\\b(${uses}|access|magic) codes?\\b`,
    '\\b(code|pin|answer) (hash|digest)\\b',
  ].join('|'),
)

/** These describe a secret without giving it away: `tokenType`, `apiKeyName`. */
const about = /\b(type|name|label|url|id|status|policy|scope|symbol)$/

const phraseOf = (name: string): string => words(name.replace(/\d+/g, ' ')).join(' ')

/** A bare name says what it is only with its model's: `ApiKey.key` is a secret, and `Setting.key` is not. */
function isLikely(phrase: string, { name }: Model): boolean {
  const model = phraseOf(name)
  if (!/^(key|code|value)$/.test(phrase)) return likely.test(phrase)
  const whole = `${nounsFor(name).one.toLowerCase()} ${phrase}`
  return !about.test(model) && (certain.test(whole) || likely.test(whole))
}

/** The options that show a field, or take a value for it. */
function mentions(
  name: string,
  { label, lookup, fields, computed, list, detail, form, rowActions, buttons }: CrudOptions,
) {
  const holds = (value: unknown): boolean =>
    typeof value === 'string'
      ? value.replace(/^-/, '') === name
      : (Array.isArray(value) || isPlainObject(value)) &&
        Object.entries(value).some(([option, inner]) => option !== 'exclude' && holds(inner))
  return (
    own(fields, name) !== undefined || holds([label, lookup, fields, computed, list, detail, form, rowActions, buttons])
  )
}

/** Whether a column is a secret to a view. One that is only likely to be stays in a view whose options ask for it. */
export function isSecret({ name, type, model }: Column, options: CrudOptions): boolean {
  const { secret, transform } = own(options.fields, name) ?? {}
  const phrase = phraseOf(name)
  if (secret !== undefined) return secret
  if ((type !== 'String' && type !== 'Bytes' && type !== 'Json') || about.test(phrase)) return false
  return certain.test(phrase) || (isLikely(phrase, model) && (transform !== undefined || !mentions(name, options)))
}
