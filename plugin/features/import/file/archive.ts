import { promisify } from 'node:util'
import { inflateRaw } from 'node:zlib'
import { Invalid, Refusal } from '../../../base/errors.js'
import { limits } from '../../../base/limits.js'
import type { Language } from '../../../language/language.js'

interface Entry {
  stored: boolean
  size: number
  packed: number
  offset: number
}

/** Opens a ZIP archive, and gives the function that unpacks one of its parts as text: empty where it is missing. */
export function openArchive(bytes: Buffer, { t }: Language): (path: string) => Promise<string> {
  const tooLarge = () => new Refusal(413, t('file.unpacked', { max: limits.workbookBytes / 1e6 }))
  const refuse = (error: unknown): never => {
    throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE'
      ? tooLarge()
      : new Invalid(t('file.unreadable'))
  }
  let entries: Map<string, Entry>
  try {
    entries = directoryOf(bytes)
  } catch (error) {
    return refuse(error)
  }
  if ([...entries.values()].reduce((sum, { size }) => sum + size, 0) > limits.workbookBytes) throw tooLarge()

  // The stated sizes may be false, so what comes out is counted too.
  let left: number = limits.workbookBytes
  async function unpack({ stored, packed, offset }: Entry): Promise<Buffer> {
    const start = offset + 30 + bytes.readUInt16LE(offset + 26) + bytes.readUInt16LE(offset + 28)
    const data = bytes.subarray(start, start + packed)
    return stored ? data : promisify(inflateRaw)(data, { maxOutputLength: left + 1, chunkSize: 256 * 1024 })
  }
  return async (path) => {
    const entry = entries.get(path.toLowerCase())
    if (!entry) return ''
    const content = await unpack(entry).catch(refuse)
    left -= content.length
    if (left < 0) throw tooLarge()
    return content.toString(content[0] === 0xff ? 'utf16le' : 'utf8')
  }
}

/** Throws a RangeError where the archive is cut short. */
function directoryOf(bytes: Buffer): Map<string, Entry> {
  const wide = (at: number) => Number(bytes.readBigUInt64LE(at))
  const overflow = 0xffffffff
  const end = bytes.lastIndexOf('PK\x05\x06')
  if (end < 0) throw new RangeError('The archive has no directory')
  let at = bytes.readUInt32LE(end + 16)
  if (at === overflow) at = wide(wide(end - 12) + 48)

  const entries = new Map<string, Entry>()
  while (bytes.readUInt32LE(at) === 0x02014b50) {
    const nameEnd = at + 46 + bytes.readUInt16LE(at + 28)
    const extrasEnd = nameEnd + bytes.readUInt16LE(at + 30)
    // Streaming writers use ZIP64 for small files too. Its numbers stand in the extra field of type 1.
    let extra = nameEnd
    while (extra < extrasEnd && bytes.readUInt16LE(extra) !== 1) extra += 4 + bytes.readUInt16LE(extra + 2)
    const field = (offset: number) => {
      const value = bytes.readUInt32LE(at + offset)
      return value === overflow ? wide((extra += 8) - 4) : value
    }
    const name = bytes.toString('utf8', at + 46, nameEnd).replaceAll('\\', '/')
    const stored = bytes.readUInt16LE(at + 10) === 0
    entries.set(name.toLowerCase(), { stored, size: field(24), packed: field(20), offset: field(42) })
    at = extrasEnd + bytes.readUInt16LE(at + 32)
  }
  return entries
}
