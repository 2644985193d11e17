import type { HTMLElement } from 'node-html-parser'

/** What to enter, by the name of the input. `true` and `false` tick and untick, and `undefined` leaves an input out. */
export type Entries = Record<
  string,
  string | number | bigint | boolean | File | null | undefined | readonly (string | number | bigint)[]
>

const asBrowser = (text: string): string => text.replace(/\r\n?|\n/g, '\r\n').replaceAll('\0', '\uFFFD')

function valuesOf(control: HTMLElement): string[] {
  const value = control.getAttribute('value')
  if (control.tagName === 'TEXTAREA') return [control.text.replace(/^\r?\n/, '')]
  if (control.tagName === 'SELECT') {
    const selected = control.querySelectorAll('option[selected]')
    const chosen =
      selected.length > 0 || control.hasAttribute('multiple')
        ? selected
        : control.querySelectorAll('option').slice(0, 1)
    return chosen.map((option) => option.getAttribute('value') ?? option.text)
  }
  const type = control.getAttribute('type')
  if (type === 'checkbox' || type === 'radio') return control.hasAttribute('checked') ? [value ?? 'on'] : []
  if (type === 'submit' || type === 'file') return []
  return [type === 'hidden' ? (value ?? '') : (value ?? '').replace(/[\r\n]/g, '')]
}

/** What a browser would send of a form that nobody has touched. */
export function inputsOf(form: HTMLElement, page: HTMLElement): Record<string, string[]> {
  const inputs: Record<string, string[]> = Object.create(null) as Record<string, string[]>
  for (const control of page.querySelectorAll('input[name], select[name], textarea[name]')) {
    const belongs = control.hasAttribute('form')
      ? control.getAttribute('form') === form.id
      : control.closest('form') === form
    if (!belongs || control.hasAttribute('disabled') || control.closest('template')) continue
    ;(inputs[control.getAttribute('name') ?? ''] ??= []).push(...valuesOf(control).map(asBrowser))
  }
  return inputs
}

/** A request's body: multipart where there is a file. */
export async function encode(entries: Entries): Promise<{ payload: Buffer; type: string }> {
  const data = new FormData()
  for (const [name, given] of Object.entries(entries)) {
    if (given instanceof File) data.append(name, given)
    else if (given !== undefined) for (const value of [given ?? ''].flat()) data.append(name, String(value))
  }
  const files = Object.values(entries).some((value) => value instanceof File)
  const response = new Response(files ? data : new URLSearchParams([...data] as [string, string][]))
  return { payload: Buffer.from(await response.arrayBuffer()), type: response.headers.get('content-type') ?? '' }
}
