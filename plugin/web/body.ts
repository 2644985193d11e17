import formbody from '@fastify/formbody'
import type { FastifyInstance } from 'fastify'
import { listOf } from '../base/collections.js'
import { limits } from '../base/limits.js'

/** Replaces the host's body parsers, within our own context. */
export async function parseForms(fastify: FastifyInstance): Promise<void> {
  fastify.removeAllContentTypeParsers()
  await fastify.register(formbody, { bodyLimit: limits.formBytes })
}

/** A parsed body's inputs. Looking one up takes the same time however many there are. */
export class Posted {
  readonly #inputs = new Map<string, string[]>()
  readonly size: number = 0

  constructor(body: unknown) {
    for (const [name, value] of Object.entries(body ?? {})) {
      const values = listOf(value as unknown).filter((each) => typeof each === 'string')
      this.#inputs.set(name, values)
      this.size += values.length
    }
  }

  has(name: string): boolean {
    return this.#inputs.has(name)
  }

  /** The last value, which is the one that counts where an input is repeated. */
  get(name: string): string | undefined {
    return this.#inputs.get(name)?.at(-1)
  }

  all(name: string): string[] {
    return this.#inputs.get(name) ?? []
  }

  entries(): [string, string[]][] {
    return [...this.#inputs]
  }
}
