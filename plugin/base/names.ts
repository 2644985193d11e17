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

/** A model's name in words, in the singular only where it is written like a table's. Format 1 labelled rows with it. */
export const literalNoun = (model: string): string =>
  model === model.toLowerCase() ? pluralize.singular(phrase(model)) : phrase(model)

/** `InvoiceLine` and `invoice_lines` give `invoice line` and `invoice lines`. "Status" and "Series" stay as they are. */
export function nounsFor(model: string): { one: string; many: string } {
  const name = literalNoun(model)
  const isPlural = /[^aius]s$/.test(name) && pluralOf(pluralize.singular(name)) === name
  return { one: isPlural ? pluralize.singular(name) : name, many: pluralOf(name) }
}

/** An enum's value in words. Initials stay in capitals, and a name that Prisma had to respell is the database's. */
export function valueLabel(value: string, stored = value): string {
  if (/[^\w ]/.test(stored) && stored.replace(/\W+/g, '_') === value.replace(/^_+/, '')) return capitalise(stored)
  const initials = value
    .split('_')
    .filter((word) => /^[B-DF-HJ-NP-TV-XZ]+$/.test(word) && !/^(MR|MRS|MS|DR)$/.test(word))
  return labelFor(value).replace(/\S+/g, (word) => (initials.includes(word.toUpperCase()) ? word.toUpperCase() : word))
}

/** `InvoiceLine` gives `/invoice-lines`. */
export const pathFor = (model: string): string => `/${words(nounsFor(model).many).join('-')}`

export const pluralOf = (noun: string): string => pluralize.plural(noun)

/** A text of at most about this length, which ends in "…" where it was cut. No character is cut in half. */
export const truncate = (text: string, most: number): string =>
  text.length > most ? `${text.slice(0, most).replace(/[\ud800-\udbff]$/, '')}…` : text
