import type { LightMyRequestResponse } from 'fastify'
import { parse, type HTMLElement } from 'node-html-parser'
import { inputsOf, type Entries } from './form.js'

export type Headers = Record<string, string>

/** What a page needs of the visitor that opened it, to follow its links and send its forms. */
interface Requester {
  get(url: string, headers?: Headers): Promise<Page>
  send(url: string, entries?: Entries, headers?: Headers): Promise<Page>
}

const textOf = (element: HTMLElement): string => element.text.replace(/\s+/g, ' ').trim()

const byAttribute = (within: HTMLElement, name: string): Record<string, string> =>
  Object.fromEntries(
    within.querySelectorAll(`[${name}]`).map((element) => [element.getAttribute(name) ?? '', textOf(element)]),
  )

/** A response, read as its user would read it. */
export class Page {
  #root: HTMLElement | undefined

  constructor(
    private readonly visitor: Requester,
    /** The URL that was asked for. */
    readonly url: string,
    /** The response as `fastify.inject` gives it. */
    readonly response: LightMyRequestResponse,
  ) {}

  get status(): number {
    return this.response.statusCode
  }

  get headers(): LightMyRequestResponse['headers'] {
    return this.response.headers
  }

  get body(): string {
    return this.response.body
  }

  /** The parsed markup, from `node-html-parser`. */
  get root(): HTMLElement {
    this.#root ??= parse(this.body, { blockTextElements: { script: true, style: true } })
    return this.#root
  }

  /** The text of each element that a selector matches. */
  texts(selector: string): string[] {
    return this.root.querySelectorAll(selector).map(textOf)
  }

  /** An attribute of each element that a selector matches. */
  attributes(selector: string, name: string): (string | undefined)[] {
    return this.root.querySelectorAll(selector).map((element) => element.getAttribute(name))
  }

  /** A list's rows, as the text of their cells by field. */
  get rows(): Record<string, string>[] {
    return this.root.querySelectorAll('tbody > tr').map((row) => byAttribute(row, 'data-field'))
  }

  /** The keys of a list's rows. */
  get keys(): string[] {
    return this.attributes('tr[data-key]', 'data-key') as string[]
  }

  /** How many rows match, once that is known. */
  get count(): number | undefined {
    const [value] = this.attributes('[data-crud-count]', 'data-crud-count')
    return value ? Number(value) : undefined
  }

  /** How many rows are selected. */
  get selected(): number {
    return Number(this.attributes('[data-crud-selected]', 'data-crud-selected')[0] ?? 0)
  }

  /** The state of the job that the page shows. */
  get job(): string | undefined {
    return this.attributes('[data-crud-job]', 'data-crud-job')[0]
  }

  /** A detail page's values, as text by field. */
  get values(): Record<string, string> {
    return byAttribute(this.root, 'data-field')
  }

  /** A form's errors by input. The form's own is under the empty name. */
  get errors(): Record<string, string> {
    return byAttribute(this.root, 'data-error-for')
  }

  /** The message that a write left. */
  get toast(): string | undefined {
    return this.texts('[data-crud-toast] > span')[0]
  }

  /** What the main form holds, by the name of the input. */
  get inputs(): Record<string, string[]> {
    return inputsOf(this.#form('form[data-crud-form]'), this.root)
  }

  #form(selector: string): HTMLElement {
    const form = this.root.querySelector(selector)
    if (!form)
      throw new Error(`${this.url} answered ${this.status} with no ${selector}: ${textOf(this.root).slice(0, 300)}`)
    return form
  }

  /** Enters values into a form, by default the main one, and sends it with everything else that it holds. */
  submit(
    entries: Entries = {},
    { form = 'form[data-crud-form]', headers }: { form?: string; headers?: Headers } = {},
  ): Promise<Page> {
    const element = this.#form(form)
    // A button that posts at once has no form of its own.
    const buttonsUrl = element.getAttribute('formaction')
    if (buttonsUrl !== undefined) return this.visitor.send(buttonsUrl, entries, headers)
    const action = element.getAttribute('action') ?? this.url
    const all = { ...inputsOf(element, this.root), ...entries }
    if (element.getAttribute('method') === 'post') return this.visitor.send(action, all, headers)
    const pairs = Object.entries(all).flatMap(([name, given]) =>
      [given ?? []].flat().map((value): [string, string] => [name, String(value)]),
    )
    return this.visitor.get(`${action}?${new URLSearchParams(pairs)}`, headers)
  }

  /** Follows the link that a selector matches or, without one, the redirect. */
  follow(selector?: string): Promise<Page> {
    const url = selector ? this.attributes(selector, 'href')[0] : this.headers.location
    if (url === undefined)
      throw new Error(
        `${this.url} answered ${this.status} with no ${selector ?? 'redirect'}: ${JSON.stringify(this.errors)}`,
      )
    return this.visitor.get(url)
  }
}
