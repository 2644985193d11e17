import { own } from '../../base/collections.js'
import { nounsFor, words } from '../../base/names.js'
import type { Column, Model } from '../../schema/model.js'
import type { CrudOptions } from '../options/view.js'
import { isLoginContent, isLoginTable } from './login-tables.js'

// Guesses from a column's name whether it holds a secret. `../secrets/` decides which guesses stand.

const certainName =
  /\b(pass ?(word|wd|phrase|code|hash)s?|pwd?|secrets?|tokens?|salt|t?otp|credentials?|jwt|(api|access|private|signing|encryption|auth|session) ?keys?|key (hash|digest)|(hashed|encrypted) \w+|(backup|recovery|reset|verification) codes?)\b|^(pass|hash)$/

const providers =
  'open ?ai|anthropic|gemini|stripe|paypal|aws|gcp|azure|google|sendgrid|mailgun|mailchimp|twilio|slack|github|algolia'
const uses =
  'activation|invit(e|ation)|recovery|reset|verification|login|unlock|mfa|two factor|authori[sz]ation|auth|security'
const likelyName = new RegExp(
  [
    '\\b(user|admin|account|member|customer|login|auth|db|database|ftp|smtp|imap|e?mail|proxy|root|temp) pass$',
    `\\b(${providers}|${uses}|licen[cs]e|client|consumer|app|master|webhook|ssh|deploy|stream|hmac|shared) keys?\\b`,
    `\\b(${uses}|access|magic) codes?\\b`,
    '\\b(code|pin|answer) (hash|digest)\\b',
    '\\b(user|admin|account|member|staff|employee|card|login|access|security) pin$',
    '\\bsecurity (answer|stamp)$',
  ].join('|'),
)

/** These describe a secret without giving it away: `tokenType`, `apiKeyName`. */
const descriptiveName = /\b(type|name|label|url|id|status|policy|scope|symbol)$/

const phraseOf = (name: string): string => words(name.replace(/\d+/g, ' ')).join(' ')

/** A bare name says what it is only with its model's: `ApiKey.key` is a secret, and `Setting.key` is not. */
function hasLikelyName(phrase: string, { name }: Model): boolean {
  const model = phraseOf(name)
  if (!/^(key|code|value|pin)$/.test(phrase)) return likelyName.test(phrase)
  const whole = `${nounsFor(name).one.toLowerCase()} ${phrase}`
  return !descriptiveName.test(model) && (certainName.test(whole) || likelyName.test(whole))
}

const canHoldSecret = ({ type }: Column): boolean => type === 'String' || type === 'Bytes' || type === 'Json'

const describesSecret = ({ name }: Column): boolean => descriptiveName.test(phraseOf(name))

/** Whether a column is a secret to a view whatever else the app does: by its setting, or by a name that leaves no doubt. */
export function isSecret(column: Column, options: CrudOptions): boolean {
  const given = own(options.fields, column.name)?.secret
  return given ?? (canHoldSecret(column) && !describesSecret(column) && certainName.test(phraseOf(column.name)))
}

/** Whether a column is the key of a login table. Hiding it makes the table read-only, so that nobody can give a session or a token to another user. */
function isLoginKey(column: Column, { fields = {} }: CrudOptions): boolean {
  // A `transform` says that the app means to issue tokens here.
  const isManaged = Object.values(fields).some((field) => field?.transform)
  return column.model.key.includes(column) && !column.foreign && !isManaged && isLoginTable(column.model)
}

/** Whether a column is probably a secret. Such a guess gives way where the app uses the column. */
export function isLikelySecret(column: Column, options: CrudOptions): boolean {
  const { name, model } = column
  if (own(options.fields, name)?.secret !== undefined || isSecret(column, options)) return false
  if (isLoginKey(column, options)) return true
  if (!canHoldSecret(column)) return false
  if (!column.foreign && isLoginContent(column) && isLoginTable(model)) return true
  return !describesSecret(column) && hasLikelyName(phraseOf(name), model)
}

/** Whether a likely secret is one only because of the table that it is in. */
export const isOnlyLoginKey = (column: Column, options: CrudOptions): boolean =>
  isLoginKey(column, options) && !hasLikelyName(phraseOf(column.name), column.model)
