// What is done with the answers of Better Auth's API.

import type { Visit } from '../web/visit.js'

/** Hands the cookies of an answer of Better Auth's on to the browser. */
export function passCookies({ reply }: Visit, headers: Headers): void {
  for (const cookie of headers.getSetCookie()) reply.header('set-cookie', cookie)
}

/** Gives undefined where Better Auth refuses what it is asked, and throws where it fails. */
export async function unlessRefused<T>(answer: Promise<T>): Promise<T | undefined> {
  try {
    return await answer
  } catch (error) {
    const { name, statusCode = 500 } = error as { name?: string; statusCode?: number }
    if (name === 'APIError' && statusCode < 500) return undefined
    throw error
  }
}

/** Better Auth looks at a suspension only once the password or the code has proved right, so a guess learns nothing. */
export async function orSuspended<T>(signIn: Promise<T>): Promise<T | 'suspended'> {
  try {
    return await signIn
  } catch (error) {
    if ((error as { body?: { code?: string } }).body?.code === 'BANNED_USER') return 'suspended'
    throw error
  }
}
