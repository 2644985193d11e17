import type { onSendHookHandler } from 'fastify'

/**
 * Encodes a page once. Node would go through a string twice, for its length and for its bytes. The host's own hooks
 * have run by now, and still saw a string.
 */
export const sendAsBytes: onSendHookHandler = (_, __, payload, done) => {
  done(null, typeof payload === 'string' && payload !== '' ? Buffer.from(payload) : payload)
}
