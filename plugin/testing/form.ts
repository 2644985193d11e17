import type { HTMLElement } from 'node-html-parser'

/** What to enter, by the name of the input. `true` and `false` tick and untick, and `undefined` leaves an input out. */
export type Entries = Record<
  string,
  string | number | bigint | boolean | File | null | undefined | readonly (string | number | bigint | File)[]
>

const asBrowser = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n').replaceAll('\0', '\uFFFD')

function selectedOptions(select: HTMLElement): HTMLElement[] {
  const selected = select.querySelectorAll('option[selected]')
  if (selected.length > 0 || select.hasAttribute('multiple')) return selected
  return select.querySelectorAll('option').slice(0, 1)
}

function valuesOf(control: HTMLElement): string[] {
  if (control.tagName === 'TEXTAREA') return [control.text.replace(/^\r?\n/, '')]
  if (control.tagName === 'SELECT')
    return selectedOptions(control).map((option) => option.getAttribute('value') ?? option.text)
  const value = control.getAttribute('value')
  const type = control.getAttribute('type')
  if (type === 'checkbox' || type === 'radio') return control.hasAttribute('checked') ? [value ?? 'on'] : []
  if (type === 'submit' || type === 'file') return []
  if (type === 'hidden') return [value ?? '']
  return [(value ?? '').replace(/[\r\n]/g, '')]
}

function belongsTo(form: HTMLElement, control: HTMLElement): boolean {
  if (control.hasAttribute('form')) return control.getAttribute('form') === form.id
  return control.closest('form') === form
}

/** What a browser would send of a form that nobody has touched. */
export function inputsOf(form: HTMLElement, page: HTMLElement): Record<string, string[]> {
  const inputs: Record<string, string[]> = Object.create(null) as Record<string, string[]>
  for (const control of page.querySelectorAll('input[name], select[name], textarea[name]')) {
    if (!belongsTo(form, control) || control.hasAttribute('disabled') || control.closest('template')) continue
    const name = control.getAttribute('name') ?? ''
    inputs[name] ??= []
    inputs[name].push(...valuesOf(control).map(asBrowser))
  }
  return inputs
}

/** A request's body: multipart where there is a file. */
export async function encode(entries: Entries): Promise<{ payload: Buffer; type: string }> {
  const data = new FormData()
  for (const [name, given] of Object.entries(entries)) {
    if (given === undefined) continue
    for (const value of [given ?? ''].flat()) data.append(name, value instanceof File ? value : String(value))
  }
  const files = [...data.values()].some((value) => value instanceof File)
  const response = new Response(files ? data : new URLSearchParams([...data] as [string, string][]))
  return { payload: Buffer.from(await response.arrayBuffer()), type: response.headers.get('content-type') ?? '' }
}
