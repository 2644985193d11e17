export interface Tag {
  /** Without its namespace prefix, and after a slash where the element ends. */
  name: string
  attributes: string
  /** What follows it up to the next tag, still escaped. */
  text: string
}

const entities: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }

/** The tags of a workbook's part in order. An empty element gives its end too. No tree is built, as a sheet is large. */
export function* tags(xml: string): Generator<Tag> {
  const tag = /<(\/?)(?:\w{1,40}:)?(\w{1,60})(?=[\s/>])((?:[^<>"']{1,9999}(?=[>"'])|"[^<"]*"|'[^<']*'){0,200})>([^<]*)/g
  const source = withoutSections(xml)
  for (let found = tag.exec(source); found; found = tag.exec(source)) {
    const [name, attributes] = [found[1]! + found[2]!, found[3]!]
    const empty = attributes.endsWith('/')
    yield { name, attributes, text: empty ? '' : found[4]! }
    if (empty) yield { name: `/${name}`, attributes: '', text: '' }
  }
}

/** Drops comments, and turns CDATA into ordinary text. */
const withoutSections = (xml: string): string =>
  xml.replace(/<!--[^]*?(?:-->|$)|<!\[CDATA\[([^]*?)(?:\]\]>|$)/g, (_, text: string = '') =>
    text.replaceAll('&', '&amp;').replaceAll('<', '&lt;'),
  )

const patterns = new Map<string, RegExp>()

export function attribute({ attributes }: Tag, name: string): string | undefined {
  if (!patterns.has(name)) patterns.set(name, new RegExp(`[\\s:]${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)')`))
  const found = patterns.get(name)!.exec(attributes)
  return found ? unescape(found[1] ?? found[2]!) : undefined
}

export function unescape(text: string): string {
  if (!text.includes('&')) return text
  return text.replace(
    /&(?:#(\d{1,7}|x[\da-fA-F]{1,6})|(amp|lt|gt|quot|apos));/g,
    (whole, code?: string, name?: string) => {
      if (name) return entities[name]!
      const point = Number(`0${code}`)
      return point <= 0x10ffff ? String.fromCodePoint(point) : whole
    },
  )
}
