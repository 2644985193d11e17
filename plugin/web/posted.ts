import { listOf, own } from '../base/collections.js'
import { Upload } from '../base/storage.js'

/** A parsed body's inputs. Looking one up takes the same time however many there are. */
export class Posted {
  readonly #inputs = new Map<string, string[]>()
  readonly #parts: Record<string, unknown>
  /** By input, its last file. */
  readonly files = new Map<string, Upload>()
  readonly size: number = 0

  constructor(body: unknown) {
    this.#parts = (body ?? {}) as Record<string, unknown>
    for (const [name, value] of Object.entries(this.#parts)) {
      const values = listOf(value).filter((each) => typeof each === 'string')
      this.#inputs.set(name, values)
      for (const file of listOf(value)) if (file instanceof Upload) this.files.set(name, file)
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

  /** The files of an input that takes several. */
  allFiles(name: string): Upload[] {
    return listOf(own(this.#parts, name)).filter((each) => each instanceof Upload)
  }

  /** The same body with further inputs. */
  with(parts: Record<string, unknown>): Posted {
    return new Posted({ ...this.#parts, ...parts })
  }

  entries(): [string, string[]][] {
    return [...this.#inputs]
  }
}
