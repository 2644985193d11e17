import { listOf } from '../base/collections.js'
import { Upload } from '../base/storage.js'

/** A parsed body's inputs. Looking one up takes the same time however many there are. */
export class Posted {
  readonly #inputs = new Map<string, string[]>()
  readonly files = new Map<string, Upload>()
  readonly size: number = 0

  constructor(body: unknown) {
    for (const [name, value] of Object.entries(body ?? {})) {
      const values = listOf(value as unknown).filter((each) => typeof each === 'string')
      this.#inputs.set(name, values)
      for (const file of listOf(value as unknown)) if (file instanceof Upload) this.files.set(name, file)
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
