import { own } from './collections.js'

/** The images that a browser shows without running anything in them. SVG is not one. */
export const imageTypes = ['image/png', 'image/jpeg', 'image/gif', 'image/webp', 'image/avif']

/** Text has no mark of its type, so that is told by the file's name. */
const textTypes: Record<string, string[]> = {
  csv: ['text/csv'],
  tsv: ['text/tab-separated-values'],
  md: ['text/markdown'],
  html: ['text/html'],
  htm: ['text/html'],
  css: ['text/css'],
  js: ['text/javascript'],
  yaml: ['application/yaml', 'text/yaml'],
  yml: ['application/yaml', 'text/yaml'],
  sql: ['application/sql'],
}

/** Formats that are text, and begin with a mark of their own. */
const markedText = /^text\/|^application\/(xml|rtf|pdf|postscript|eps|pgp-encrypted)$|^model\/stl$/

/** The start of a file, where it is text. */
function textIn(content: Uint8Array): string | undefined {
  const head = Buffer.from(content.subarray(0, 8192))
  const text = head.toString(head.toString('hex', 0, 2) === 'fffe' ? 'utf16le' : 'utf8')
  const hasControlCharacter = /[^\P{Cc}\s\x7f-\x9f]/u.test(text.replaceAll('\x1a', ''))
  return hasControlCharacter ? undefined : text
}

/** A file's media type, read from its content. Text that merely starts like another format, as "BMW" does, is text. */
export async function typeOf(content: Uint8Array): Promise<string> {
  const { fileTypeFromBuffer } = await import('file-type')
  const found = (await fileTypeFromBuffer(content).catch(() => undefined))?.mime
  if (textIn(content) === undefined) return found ?? 'application/octet-stream'
  return found && markedText.test(found) ? found : 'text/plain'
}

function isJson(content: Uint8Array): boolean {
  try {
    return JSON.parse(new TextDecoder().decode(content)) !== undefined
  } catch {
    return false
  }
}

/** Every media type that a file may pass as. */
export async function typesOf(name: string, content: Uint8Array): Promise<string[]> {
  const type = await typeOf(content)
  if (type !== 'text/plain' && type !== 'application/xml') return [type]
  const start = textIn(content)?.trim() ?? ''
  const isXml = /^<[?!\w]/.test(start)
  const extension = name.split('.').pop()?.toLowerCase() ?? ''
  const types = [type, ...(own(textTypes, extension) ?? [])]
  if (isXml) types.push('application/xml', 'text/xml')
  if (isXml && /<svg[\s>]/.test(start)) types.push('image/svg+xml')
  if (/^[[{]/.test(start) && isJson(content)) types.push('application/json')
  return types
}

/** SVG can hold a script, so it passes only where it is named. */
export const isAmong = (type: string, allowed: readonly string[]): boolean =>
  allowed.includes(type) || (type !== 'image/svg+xml' && allowed.includes(`${type.split('/')[0]}/*`))
