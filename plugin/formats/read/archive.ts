import { once } from 'node:events'
import type { Readable } from 'node:stream'
import { StringDecoder } from 'node:string_decoder'
import { fromBuffer, type Entry, type ZipFile } from 'yauzl'
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Language } from '../../language/language.js'

/** The text of a part of a workbook, a piece at a time. A part that is not there has none. */
export type Parts = (path: string) => AsyncGenerator<string>

const mostEntries = 20_000

async function directoryOf(bytes: Buffer): Promise<{ zip: ZipFile; entries: Map<string, Entry> }> {
  // The stated sizes may be false, so what comes out is counted instead.
  const options = { validateEntrySizes: false, lazyEntries: true, decodeStrings: false }
  const zip = await new Promise<ZipFile>((resolve, reject) =>
    fromBuffer(bytes, options, (error, opened) => (error ? reject(error) : resolve(opened))),
  )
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
  const unreadable = (error: unknown) => (error instanceof Refusal ? error : new Invalid(t('file.unreadable')))
  const { zip, entries } = await directoryOf(bytes).catch((error: unknown) => Promise.reject(unreadable(error)))
  if ([...entries.values()].reduce((sum, entry) => sum + entry.uncompressedSize, 0) > limits.workbookBytes)
    throw tooLarge()
  let left: number = limits.workbookBytes

  return async function* (path) {
    const entry = entries.get(path.toLowerCase())
    if (!entry) return
    try {
      const stream = await new Promise<Readable>((resolve, reject) =>
        zip.openReadStream(entry, (error, opened) => (error ? reject(error) : resolve(opened))),
      )
      let decoder: StringDecoder | undefined
      for await (const piece of stream as AsyncIterable<Buffer>) {
        if ((left -= piece.length) < 0) throw tooLarge()
        yield (decoder ??= new StringDecoder(piece[0] === 0xff ? 'utf16le' : 'utf8')).write(piece)
      }
    } catch (error) {
      throw unreadable(error)
    }
  }
}
