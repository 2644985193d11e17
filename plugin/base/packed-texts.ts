const pageBytes = 1 << 20

/** A list of texts outside V8's heap, for a file that would not fit in it as strings. */
export class PackedTexts {
  readonly #pages: Buffer[] = []
  /** For each text: its page, and where it starts and ends there. */
  #places = new Uint32Array(3 * 64)
  #used = 0
  length = 0
  bytes = 0

  push(text: string): void {
    const size = Buffer.byteLength(text)
    let page = this.#pages.at(-1)
    if (!page || this.#used + size > page.length) {
      page = Buffer.allocUnsafeSlow(Math.max(size, Math.min(pageBytes, 4096 + this.bytes)))
      this.#pages.push(page)
      this.#used = 0
    }
    const at = 3 * this.length++
    if (at === this.#places.length) {
      const grown = new Uint32Array(2 * at)
      grown.set(this.#places)
      this.#places = grown
    }
    this.#places[at] = this.#pages.length - 1
    this.#places[at + 1] = this.#used
    this.#used += page.write(text, this.#used)
    this.#places[at + 2] = this.#used
    this.bytes += size
  }

  get(index: number): string | undefined {
    if (!(index >= 0 && index < this.length)) return undefined
    const places = this.#places
    return this.#pages[places[3 * index] ?? 0]?.toString('utf8', places[3 * index + 1], places[3 * index + 2])
  }

  slice(from: number, to: number): string[] {
    return Array.from({ length: Math.max(Math.min(to, this.length) - from, 0) }, (_, i) => this.get(from + i) ?? '')
  }
}
