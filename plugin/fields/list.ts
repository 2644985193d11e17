import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import type { Kind } from './kind.js'
import { toJson } from './to-json.js'

/** An item that would not survive as a plain line is written as a JSON string. */
const toLine = (text: string): string => (/^\s*$|^"|[\r\n]/.test(text) ? JSON.stringify(text) : text)

function fromLine(line: string): string {
  try {
    return line.startsWith('"') ? (JSON.parse(line) as string) : line
  } catch {
    return line
  }
}

/** A scalar list: checkboxes for an enum, and one item to a line for the rest. */
export function listKind(item: Kind): Kind<unknown[]> {
  const ticked = item.name === 'enum'
  const json = item.name === 'json'
  return {
    name: 'list',
    hint: ticked ? undefined : 'form.lines',
    widget: ticked ? 'checkboxes' : 'textarea',
    multiple: ticked,
    compact: ticked,
    sortable: false,
    seekable: false,
    filter: item.sortable
      ? {
          control: 'values',
          parse: (text, language) => item.parse(text, language),
          where: (values, all) => (all ? { hasEvery: values } : { hasSome: values }),
        }
      : undefined,
    // PostgreSQL stores null for a list that was never set, and Prisma reads that as empty.
    empty: [{ equals: null }, { isEmpty: true }],
    blank: [],
    encode: (values) => JSON.stringify(values.map((value) => item.encode(value))),
    decode(text) {
      const values = /^\[(".*")?\]$/s.test(text)
        ? (JSON.parse(text) as string[]).map((each) => item.decode(each))
        : [undefined]
      return values.includes(undefined) ? undefined : values
    },
    json: (values) => values.map((value) => item.json?.(value) ?? toJson(value)),
    text: (values, language) => values.map((value) => item.text(value, language)).join(', '),
    show: (values, language) =>
      values.length === 0
        ? ''
        : html`${values.map((value) => html`${ticked ? item.show?.(value, language, false) : html`<span class="crud-badge">${item.text(value, language)}</span>`} `)}`,
    // Items are written in full, because editing one of them saves them all.
    input: (values, language) =>
      values
        .map((value) => (json || item.name === 'timestamp' ? item.encode(value) : toLine(item.input(value, language))))
        .join('\n'),
    parse: (text, language) =>
      text.split(/\r\n?|\n/).flatMap((line, i) => {
        try {
          if (line.trim() === '') return []
          const typed = json ? line : fromLine(line)
          return [item.parse(typed, language, typed)]
        } catch (error) {
          if (ticked || !(error instanceof Invalid)) throw error
          throw new Invalid(language.t('invalid.line', { line: i + 1, reason: error.message }))
        }
      }),
    choices: item.choices?.bind(item),
    toPrisma: (values) => values?.map((value) => (item.toPrisma ? item.toPrisma(value) : value)) ?? [],
  }
}
