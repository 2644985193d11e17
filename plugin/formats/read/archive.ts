import { once } from 'node:events'
import type { Readable } from 'node:stream'
import { StringDecoder } from 'node:string_decoder'
import { promisify } from 'node:util'
import { fromBuffer, type Entry, type Options, type ZipFile } from 'yauzl'
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Language } from '../../language/language.js'

/** The text of a part of a workbook, a piece at a time. A part that is not there has none. */
export type Parts = (path: string) => AsyncGenerator<string>

const mostEntries = 20_000

async function directoryOf(bytes: Buffer): Promise<{ zip: ZipFile; entries: Map<string, Entry> }> {
  // The stated sizes may be false, so what comes out is counted instead.
  const options = { validateEntrySizes: false, lazyEntries: true, decodeStrings: false }
  const zip = await promisify<Buffer, Options, ZipFile>(fromBuffer)(bytes, options)
  if (zip.entryCount > mostEntries) throw new RangeError('The archive has too many entries')
  const entries = new Map<string, Entry>()
  zip.on('entry', (entry: Entry) => {
    entries.set(String(entry.fileName).replaceAll('\\', '/').replace(/^\//, '').toLowerCase(), entry)
    zip.readEntry()
  })
  const ended = once(zip, 'end')
  zip.readEntry()
  await ended
  return { zip, entries }
}

/** Opens a ZIP archive. All that is read of it counts towards one limit. */
export async function openArchive(bytes: Buffer, { t }: Language): Promise<Parts> {
  const tooLarge = () => new Refusal(413, t('file.unpacked', { max: limits.workbookBytes / 1e6 }))
  function refuse(error: unknown): never {
    if (error instanceof Refusal) throw error
    throw new Invalid(t('file.unreadable'))
  }
  const { zip, entries } = await directoryOf(bytes).catch(refuse)
  const statedBytes = [...entries.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0)
  if (statedBytes > limits.workbookBytes) throw tooLarge()
  let left: number = limits.workbookBytes

  return async function* (path) {
    const entry = entries.get(path.toLowerCase())
    if (!entry) return
    try {
      const stream = await promisify<Entry, Readable>(zip.openReadStream).call(zip, entry)
      let decoder: StringDecoder | undefined
      for await (const piece of stream as AsyncIterable<Buffer>) {
        left -= piece.length
        if (left < 0) throw tooLarge()
        decoder ??= new StringDecoder(piece[0] === 0xff ? 'utf16le' : 'utf8')
        yield decoder.write(piece)
      }
    } catch (error) {
      refuse(error)
    }
  }
}
