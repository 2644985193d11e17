import { isIP } from 'node:net'
import { Invalid } from '../base/errors.js'
import { html } from '../base/html.js'
import { words } from '../base/names.js'
import type { MessageId } from '../language/language.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'

const mysqlBytes: Record<string, number> = { TinyText: 255, Text: 65_535, MediumText: 16_777_215 }
const proseTypes = new Set(['Text', 'MediumText', 'LongText', 'Xml'])
const proseNames = new Set([
  'description',
  'summary',
  'body',
  'content',
  'note',
  'notes',
  'comment',
  'comments',
  'bio',
  'biography',
  'message',
  'text',
  'details',
  'remarks',
])

export const isUuid = (text: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)

function isAddress(text: string): boolean {
  const [, address = '', mask = '0'] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text) ?? []
  const version = isIP(address)
  return version !== 0 && Number(mask) <= (version === 4 ? 32 : 128)
}

const isBits = (text: string): boolean => /^[01]+$/.test(text)

/** Types that hold text of one shape. The database cannot search inside them. */
const shapes: Record<string, { test(text: string): boolean; message: MessageId }> = {
  Uuid: { test: isUuid, message: 'invalid.uuid' },
  Inet: { test: isAddress, message: 'invalid.address' },
  Bit: { test: isBits, message: 'invalid.bits' },
  VarBit: { test: isBits, message: 'invalid.bits' },
}

/** No database takes a NUL or half a surrogate pair and gives it back. */
export const isStorable = (text: string): boolean => !/[\0\p{Surrogate}]/u.test(text)

export function textKind(column: Column): Kind<string> {
  const { native = '', provider } = column
  const shape = shapes[native]
  const length =
    column.nativeArguments[0] ?? (native === 'Char' ? 1 : provider === 'mysql' && !native ? 191 : undefined)
  const bytes = provider === 'mysql' ? mysqlBytes[native] : undefined
  const long = proseTypes.has(native) || (!shape && proseNames.has(words(column.name).at(-1) ?? ''))
  const comparable = native !== 'Xml'

  const decode = (text: string) => (isStorable(text) && (!shape || shape.test(text)) ? text : undefined)

  const parse: Kind<string>['parse'] = (typed, { t }, stored) => {
    if (!isStorable(typed)) throw new Invalid(t('invalid.character'))
    // A browser posts every line end as CRLF. The stored text keeps the kind that it has.
    let text = typed.replace(/\r\n?/g, '\n')
    if (stored?.includes('\r\n')) text = text.replaceAll('\n', '\r\n')
    if (shape) {
      text = text.trim().toLowerCase()
      if (!shape.test(text)) throw new Invalid(t(shape.message))
    }
    if (length !== undefined && text.length > length && [...text].length > length)
      throw new Invalid(t('invalid.length', { count: length }))
    if (bytes !== undefined && Buffer.byteLength(text) > bytes) throw new Invalid(t('invalid.bytes', { count: bytes }))
    return text
  }

  return {
    name: 'text',
    textual: true,
    widget: long ? 'textarea' : 'text',
    attributes: { maxlength: length },
    compact: !long && !shape,
    sortable: comparable,
    seekable: comparable,
    filter: shape
      ? { control: 'values', parse, where: (values) => ({ in: values }) }
      : comparable
        ? { control: 'text' }
        : undefined,
    empty: shape || !comparable ? undefined : [{ equals: null }, { equals: '' }],
    blank: column.default === '' ? '' : undefined,
    encode: String,
    decode,
    fromWord: comparable ? (word) => decode(word.toLowerCase()) : undefined,
    text: String,
    show: (value, _, full) => (full ? html`<span class="crud-prose">${value}</span>` : value),
    input: String,
    parse,
  }
}
