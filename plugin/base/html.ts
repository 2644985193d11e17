/** Markup that is safe to print. Made by the `html` tag; every other value is printed as text. */
export class Html {
  readonly #markup: string

  constructor(markup: string) {
    this.#markup = markup
  }

  toString(): string {
    return this.#markup
  }
}

export const nothing = new Html('')

const special = /[&<>"']/
const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' }

/** Any value as markup: `Html` as it is, a list item by item, nothing for null, undefined and false. */
export function markup(value: unknown): string {
  if (typeof value === 'string') return special.test(value) ? value.replace(/[&<>"']/g, (c) => entities[c] ?? c) : value
  if (value instanceof Html) return value.toString()
  if (value === null || value === undefined || value === false) return ''
  return Array.isArray(value) ? value.map(markup).join('') : markup(String(value))
}

/** Makes markup from a template, escaping what it interpolates. Quote every attribute value. */
export function html(strings: TemplateStringsArray, ...values: unknown[]): Html {
  if (!Array.isArray(strings as unknown))
    throw new TypeError('"html" is a template tag: write html`<p>`. For markup in a string that you trust, use raw().')
  let text = strings[0] ?? ''
  for (let i = 0; i < values.length; i++) text += markup(values[i]) + strings[i + 1]
  return new Html(text)
}

/** Markup that is printed as it is. Never give it anything that a user has typed. */
export const raw = (trusted: string): Html => new Html(String(trusted))

export type Attributes = Record<string, string | number | boolean | null | undefined>

/** Attributes, each with a space in front. `true` gives a bare name; false, null and undefined give nothing. */
export function attributes(values: Attributes | undefined): Html {
  let text = ''
  for (const name in values) {
    const value = values[name]
    if (value === true) text += ` ${name}`
    else if (value !== false && value !== null && value !== undefined) text += ` ${name}="${markup(value)}"`
  }
  return new Html(text)
}
