import pluralize from 'pluralize'

const acronyms = new Set(['id', 'url', 'api', 'isbn', 'sku', 'vat', 'uuid', 'ip', 'json', 'html', 'pdf', 'iban'])

/** `billingCity`, `billing_city` and `BILLING_CITY` all give `['billing', 'city']`. */
export function words(name: string): string[] {
  return name
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu}+)(\p{Lu}\p{Ll})/gu, '$1 $2')
    .toLowerCase()
    .split(/[\s_.-]+/)
    .filter(Boolean)
}

export const capitalise = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

const phrase = (name: string): string =>
  words(name)
    .map((word) => (acronyms.has(word) ? word.toUpperCase() : word))
    .join(' ')

/** `coverUrl` gives `Cover URL`. */
export const labelFor = (name: string): string => capitalise(phrase(name)) || name

/** `InvoiceLine` and `invoice_lines` give `invoice line` and `invoice lines`. */
export function nounsFor(model: string): { one: string; many: string } {
  const name = phrase(model)
  // Only a table-style name is taken for a plural: "Status" and "Series" stay as they are.
  const one = model === model.toLowerCase() ? pluralize.singular(name) : name
  return { one, many: pluralOf(one) }
}

/** `InvoiceLine` gives `/invoice-lines`. */
export const pathFor = (model: string): string => `/${words(nounsFor(model).many).join('-')}`

export const pluralOf = (noun: string): string => pluralize.plural(noun)

/** A text of at most about this length, which ends in "…" where it was cut. No character is cut in half. */
export const cut = (text: string, most: number): string =>
  text.length > most ? `${text.slice(0, most).replace(/[\ud800-\udbff]$/, '')}…` : text
