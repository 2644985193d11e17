import { setTimeout } from 'node:timers/promises'

/** Asks until the answer is truthy. */
export async function until(ask) {
  for (let attempt = 0; attempt < 6000; attempt++, await setTimeout(10)) {
    const answer = await ask()
    if (answer) return answer
  }
  throw new Error(`Still waiting for ${ask}`)
}

/** A promise that the test opens by hand. */
export function gate() {
  let open
  return Object.assign(new Promise((resolve) => (open = resolve)), { open })
}
