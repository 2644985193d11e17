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

/** The most characters that a column holds, where it has such a limit. */
function maxLengthOf({ native, nativeArguments, provider }: Column): number | undefined {
  if (nativeArguments[0] !== undefined) return nativeArguments[0]
  if (native === 'Char') return 1
  // Prisma makes a plain String a VARCHAR(191) on MySQL.
  if (provider === 'mysql' && !native) return 191
  return undefined
}

function parserFor(column: Column): Kind<string>['parse'] {
  const { native = '', provider } = column
  const shape = shapes[native]
  const maxLength = maxLengthOf(column) ?? Infinity
  const maxBytes = provider === 'mysql' ? mysqlBytes[native] : undefined

  return (typed, { t }, stored) => {
    if (!isStorable(typed)) throw new Invalid(t('invalid.character'))
    // A browser posts every line end as CRLF. The stored text keeps the kind that it has.
    let text = typed.replace(/\r\n?/g, '\n')
    if (stored?.includes('\r\n')) text = text.replaceAll('\n', '\r\n')
    if (shape) {
      text = text.trim().toLowerCase()
      if (!shape.test(text)) throw new Invalid(t(shape.message))
    }
    // Databases count code points, of which there may be fewer than `length` says.
    if (text.length > maxLength && [...text].length > maxLength)
      throw new Invalid(t('invalid.length', { count: maxLength }))
    if (maxBytes !== undefined && Buffer.byteLength(text) > maxBytes)
      throw new Invalid(t('invalid.bytes', { count: maxBytes }))
    return text
  }
}

export function textKind(column: Column): Kind<string> {
  const { native = '' } = column
  const shape = shapes[native]
  const isProse = proseTypes.has(native) || (!shape && proseNames.has(words(column.name).at(-1) ?? ''))
  const parse = parserFor(column)

  function decode(text: string): string | undefined {
    if (!isStorable(text) || shape?.test(text) === false) return undefined
    return text
  }

  const kind: Kind<string> = {
    name: 'text',
    textual: true,
    widget: isProse ? 'textarea' : 'text',
    attributes: { maxlength: maxLengthOf(column) },
    compact: !isProse && !shape,
    sortable: true,
    seekable: true,
    blank: column.default === '' ? '' : undefined,
    encode: String,
    decode,
    fromWord: (word) => decode(word.toLowerCase()),
    text: String,
    show: (value, _, full) => (full ? html`<span class="crud-prose">${value}</span>` : value),
    input: String,
    parse,
  }
  // PostgreSQL cannot compare XML.
  if (native === 'Xml') return { ...kind, sortable: false, seekable: false, fromWord: undefined }
  if (shape) return { ...kind, filter: { control: 'values', parse, where: (values) => ({ in: values }) } }
  return { ...kind, filter: { control: 'text' }, empty: [{ equals: null }, { equals: '' }] }
}
