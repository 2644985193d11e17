import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import type { Language } from '../language/language.js'
import type { Kind, KindFilter } from './kind.js'
import { toJson } from './to-json.js'

/** An item that would not survive as a plain line is written as a JSON string. */
const toLine = (text: string): string => (/^\s*$|^"|[\r\n]/.test(text) ? JSON.stringify(text) : text)

export function fromLine(line: string): string {
  if (!line.startsWith('"')) return line
  try {
    return JSON.parse(line) as string
  } catch {
    return line
  }
}

function writeItem(item: Kind, value: unknown, language: Language): string {
  // `input` would spread JSON over lines, and drop the milliseconds of items that the user has not touched.
  if (item.name === 'json' || item.name === 'timestamp') return item.encode(value)
  return toLine(item.input(value, language))
}

/** Whether a list of this kind is picked from choices, and not typed. */
const isPicked = (item: Kind): boolean => item.choices !== undefined && !item.twoValued

function parseItems(item: Kind, text: string, language: Language, stored: readonly unknown[]): unknown[] {
  const values = []
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (line.trim() === '') continue
    const typed = item.name === 'json' ? line : fromLine(line)
    try {
      // An item outside the choices may stay, but not be added. A text keeps its own kind of line ends.
      const previous = isPicked(item) && !stored.includes(typed) ? undefined : typed
      values.push(item.parse(typed, language, previous))
    } catch (error) {
      // Choices are checkboxes, so a line number would mean nothing.
      if (isPicked(item) || !(error instanceof Invalid)) throw error
      throw new Invalid(language.t('invalid.line', { line: index + 1, reason: error.message }))
    }
  }
  return values
}

function decodeItems(item: Kind, text: string): unknown[] | undefined {
  if (!/^\[(".*")?\]$/s.test(text)) return undefined
  const values = (JSON.parse(text) as string[]).map((each) => item.decode(each))
  return values.includes(undefined) ? undefined : values
}

function showItem(item: Kind, value: unknown, language: Language) {
  if (isPicked(item)) return item.show?.(value, language, false)
  return html`<span class="crud-badge">${item.text(value, language)}</span>`
}

function filterByItems(item: Kind): KindFilter<unknown> | undefined {
  if (!item.sortable) return undefined
  return {
    control: 'values',
    parse: (text, language) => item.parse(text, language),
    where: (values, all) => (all ? { hasEvery: values } : { hasSome: values }),
  }
}

const asCheckboxes = { widget: 'checkboxes', multiple: true, compact: true }
const asLines = { widget: 'textarea', hint: 'form.lines', multiple: false, compact: false } as const

/** A scalar list: checkboxes for choices, and one item to a line for the rest. */
export function listKind(item: Kind): Kind<unknown[]> {
  return {
    name: 'list',
    ...(isPicked(item) ? asCheckboxes : asLines),
    sortable: false,
    seekable: false,
    filter: filterByItems(item),
    // PostgreSQL stores null for a list that was never set, and Prisma reads that as empty.
    empty: [{ equals: null }, { isEmpty: true }],
    blank: [],
    encode: (values) => JSON.stringify(values.map((value) => item.encode(value))),
    decode: (text) => decodeItems(item, text),
    json: (values) => values.map((value) => item.json?.(value) ?? toJson(value)),
    text: (values, language) => values.map((value) => item.text(value, language)).join(', '),
    show(values, language) {
      if (values.length === 0) return ''
      return html`${values.map((value) => html`${showItem(item, value, language)} `)}`
    },
    input: (values, language) => values.map((value) => writeItem(item, value, language)).join('\n'),
    parse: (text, language, stored) => parseItems(item, text, language, stored ?? []),
    choices: item.choices?.bind(item),
    toPrisma: (values) => values?.map((value) => item.toPrisma?.(value) ?? value) ?? [],
  }
}
