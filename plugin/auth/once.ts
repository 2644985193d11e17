// A secret is shown in the answer to a post, so a reload of that page sends the form again.

import { digest } from '../base/digest.js'
import type { Post } from '../web/visit.js'

/** These do not tell one form from another, and a password must leave no trace in the session store. */
const ignoredInputs = ['_csrf', 'current']

/** Makes a secret, unless this same form has made one already. Then it gives undefined. */
export async function makeOnce<T>({ body, request, session }: Post, make: () => Promise<T>): Promise<T | undefined> {
  if (!body.has('_once')) return make()
  const inputs = body.entries().filter(([name]) => !ignoredInputs.includes(name))
  const form = digest(JSON.stringify([request.url, inputs]))
  return session.state<true>(`made ${form}`).hold(async (wasMade, markMade) => {
    if (wasMade) return undefined
    const made = await make()
    // The secret exists by now, so it must be shown whatever the store does.
    await markMade(true).catch((error: unknown) =>
      request.log.warn({ err: error }, 'The session store did not take note of a form'),
    )
    return made
  })
}
