import { nounsFor, words } from '../../base/names.js'
import { columnsOf, type Column, type Model } from '../../schema/model.js'

/*
 * Whoever reads or edits a row of a session, token or verification table can become another user. A table is known by
 * its name together with its columns, since a conference has sessions too.
 */

const sessionTable = /\bsession( store)?$/
/** Names that usually mean sign-ins. Any other, such as `ChatSession`, counts only with a token or expiring data. */
const loginSessionTable =
  /(^|\b(user|auth|login|admin|account|member|customer|staff|django|express|fastify|web|http|app|tbl) )session( store)?$/
const tokenTable = /\bverification( (code|request))?$|\b(otp|device code)$/
/** Token tables whose key may itself be the token. That is not so for `tokenTable`, which matches `AgeVerification`. */
const linkTable =
  /token$|\b(password reset( request)?|email ?(confirmation|verification)|(magic|login) link|access grant|authori[sz]ation code)$/

const sessionSecret = /^(sid|sess|session (key|data|token)|token( hash)?)$/
const sessionContent = /^(data|payload|json|session|session id)$/
const tokenContent =
  /^(hashed token|token( (hash|digest|key|value|checksum))?|value|key|(device |user )?code|otp|hash|digest|data|payload)$/
/** Better Auth keeps a password reset's token in it. */
const identifier = /^identifier$/
const expiry = /expir/
const holder = /^((user|account|member|customer|admin|resource owner) id|user|identifier|email( address id)?)$/
const browser = /^(ip|ip address|user agent)$/

const phraseOf = ({ name }: Column): string => words(name).join(' ')

function holdsSessions(noun: string, has: (name: RegExp) => boolean): boolean {
  if (has(/^sid$/) && has(/^sess$/)) return true
  if (!sessionTable.test(noun) || has(/^title$/)) return false
  if (has(sessionSecret) || (has(sessionContent) && has(expiry))) return true
  const isSignIn = has(holder) && (has(expiry) || has(browser))
  return loginSessionTable.test(noun) && (has(sessionContent) || isSignIn)
}

function holdsTokens(noun: string, model: Model, has: (name: RegExp) => boolean): boolean {
  if (!tokenTable.test(noun) && !linkTable.test(noun)) return false
  const isHandedOut = has(holder) || has(expiry)
  if (has(tokenContent)) return isHandedOut || has(/^(token|data|payload)$/)
  // Without such a column, the key is the token.
  return linkTable.test(noun) && isHandedOut && model.key.some(({ type }) => type === 'String')
}

export function isLoginTable(model: Model): boolean {
  const phrases = columnsOf(model).map(phraseOf)
  const has = (name: RegExp) => phrases.some((phrase) => name.test(phrase))
  return [model.name, model.table].some((name) => {
    const noun = nounsFor(name).one.toLowerCase()
    return holdsSessions(noun, has) || holdsTokens(noun, model, has)
  })
}

/** Whether a column of a login table holds what a row stores or what a browser presents. */
export const isLoginContent = (column: Column): boolean =>
  [sessionSecret, sessionContent, tokenContent, identifier].some((name) => name.test(phraseOf(column)))
