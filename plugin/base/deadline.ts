/** A server did not answer in time. What it was asked may still be done. */
export class NoAnswer extends Error {
  override name = 'NoAnswer'
}

/** How long a request waits for Redis. */
export const redisPatience = 1000

/** How long a silent server is left alone, unless it answers sooner. */
export const silenceLasts = 5000

const tick = 100

/** Rejects where the answer is late. It counts ticks, so that a blocked event loop does not pass for a silent server. */
export function withDeadline<T>(patience: number, answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    let waited = 0
    const timer = setInterval(() => {
      waited += tick
      if (waited < patience) return
      clearInterval(timer)
      reject(new NoAnswer(`No answer within ${patience} ms`))
    }, tick)
    void answer.then(resolve, reject).finally(() => clearInterval(timer))
  })
}

export type Ask = <T>(question: () => Promise<T>, patience?: number) => Promise<T>

/** Asks one server. Once an answer is overdue the next questions fail at once, so a request waits only one time. */
export function circuitBreaker(usualPatience: number): Ask {
  let silentUntil = 0
  return async (question, patience = usualPatience) => {
    if (performance.now() < silentUntil) throw new NoAnswer('An earlier answer is still overdue')
    const answer = question()
    try {
      return await withDeadline(patience, answer)
    } catch (error) {
      if (error instanceof NoAnswer) {
        silentUntil = performance.now() + silenceLasts
        const heard = () => {
          silentUntil = 0
        }
        answer.then(heard, heard)
      }
      throw error
    }
  }
}
