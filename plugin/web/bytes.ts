import { isAscii } from 'node:buffer'
import type { onSendHookHandler } from 'fastify'

/**
 * Sends a long page that is all ASCII as a plain copy of its bytes. Node would go through it a character at a time, once
 * for its length and once to encode it. The host's own hooks have run by now, and still saw a string.
 */
export const sendAsBytes: onSendHookHandler = (_, __, payload, done) => {
  const bytes =
    typeof payload === 'string' &&
    payload.length > 8000 &&
    !/[\u0100-\uffff]/.test(payload) &&
    Buffer.from(payload, 'latin1')
  done(null, bytes && isAscii(bytes) ? bytes : payload)
}
