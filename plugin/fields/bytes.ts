import { Invalid } from '../base/errors.js'
import type { Language } from '../language/language.js'
import type { Kind } from './kind.js'

/** A stored file's content, or just its size where that is all that was read. */
type Bytes = Uint8Array | { byteLength: number }

export function sizeText(bytes: number, language: Language): string {
  if (bytes < 1000) return language.t('size.bytes', { count: bytes })
  const toTenths = (size: number) => Math.round(size * 10) / 10
  if (bytes < 1e6) return language.t('size.kB', { size: toTenths(bytes / 1e3) })
  return language.t('size.MB', { size: toTenths(bytes / 1e6) })
}

export function bytesKind(): Kind<Bytes> {
  return {
    name: 'bytes',
    binary: true,
    holdsFile: true,
    exported: (value, language) => sizeText(value.byteLength, language),
    widget: 'file',
    align: 'end',
    compact: false,
    sortable: false,
    seekable: false,
    sql: { select: (name) => `length(${name})`, read: (size) => ({ byteLength: Number(size) }) },
    encode(value) {
      if (value instanceof Uint8Array) return Buffer.from(value).toString('hex')
      return `${value.byteLength} bytes`
    },
    decode(text) {
      if (!/^([\da-f]{2})*$/.test(text)) return undefined
      return new Uint8Array(Buffer.from(text, 'hex'))
    },
    text: (value, language) => sizeText(value.byteLength, language),
    input: () => '',
    parse(_, { t }) {
      throw new Invalid(t('invalid.file'))
    },
  }
}
