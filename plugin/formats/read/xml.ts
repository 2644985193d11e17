import { Parser } from 'htmlparser2'
import { cached } from '../../base/collections.js'

export type Attributes = Record<string, string | undefined>

/** The events of an XML document as it is parsed. Names come without their namespace prefix. */
export interface Listener {
  open?(name: string, attributes: Attributes): void
  text?(text: string): void
  close?(name: string): void
}

const deepest = 100

const local = (name: string): string => name.slice(name.indexOf(':') + 1)

/** Reads XML without building a tree, as a sheet is large. Gives whether the document was whole. */
export async function readXml(pieces: AsyncIterable<string>, { open, text, close }: Listener): Promise<boolean> {
  let depth = 0
  let whole = false
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        depth++
        open?.(local(name), attributes)
      },
      ontext: text,
      onclosetag(name) {
        depth--
        whole = depth === 0
        close?.(local(name))
      },
    },
    { xmlMode: true },
  )
  for await (const piece of pieces) {
    parser.write(piece)
    if (depth > deepest) return false
  }
  return whole
}

/** The attributes of a small document's elements, by the name of the element and without their prefixes. */
export async function elementsOf(pieces: AsyncIterable<string>): Promise<(name: string) => Attributes[]> {
  const found = new Map<string, Attributes[]>()
  let room = 50_000
  await readXml(pieces, {
    open(name, attributes) {
      if (room === 0) return
      room--
      const plain = Object.entries(attributes).map(([each, value]) => [local(each), value])
      cached(found, name, (): Attributes[] => []).push(Object.fromEntries(plain))
    },
  })
  return (name) => found.get(name) ?? []
}
