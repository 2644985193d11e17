// Guesses the legacy code page of a file that is not in Unicode.
import { isAscii } from 'node:buffer'
import { groupBy, unique } from '../../base/collections.js'
import { truncate } from '../../base/names.js'
import { pacer } from '../../base/pace.js'

/** The commonest first, which wins where two fit equally well. */
const codePages = [
  ...[1252, 1250, 1251, 1254, 1256, 1253, 1255, 1257, 874].map((page) => `windows-${page}`),
  ...['macintosh', 'cp850', 'cp866', 'iso-8859-2', 'iso-8859-15', 'koi8-r', 'shift_jis', 'gb18030', 'big5', 'euc-kr'],
]

/** What a wrong code page makes: symbols inside words, mixed scripts, and capitals after small letters. */
const oddities =
  /[\ufffd\x80-\x9f\p{Co}\u2500-\u259f\uff61-\uff9f]|(?<=\p{L})[^\p{L}\p{M}\p{ASCII}\s’´–—…°®™\u3000-\u303f](?=\p{L})|[‡†‰ˆ˜¸˛ˇ˘¨¯¤¦¬ƒ‚]|\p{Ll}(?=\p{Lu})|[a-zA-Z](?=[^\P{L}\p{sc=Latin}ºª])|[^\P{L}\p{sc=Latin}](?=[a-zA-Z])|[À-ž]{4}/gu

const count = (text: string, pattern: RegExp): number => text.match(pattern)?.length ?? 0

/** The code page that a file is read in, and each that gives other text, with a sample of that. */
export interface Encoding {
  chosen: string
  readings: { name: string; sample: string }[]
}

/** The code page that a language's spreadsheets save in, where that is not the Western one. */
const localPages: [RegExp, string][] = [
  [/^(pl|cs|sk|hu|sl|hr|ro|bs|sq)\b/, 'windows-1250'],
  [/^(ru|uk|bg|be|sr|mk|kk)\b/, 'windows-1251'],
  [/^el\b/, 'windows-1253'],
  [/^(tr|az)\b/, 'windows-1254'],
  [/^he\b/, 'windows-1255'],
  [/^(ar|fa|ur)\b/, 'windows-1256'],
  [/^(lt|lv|et)\b/, 'windows-1257'],
  [/^th\b/, 'windows-874'],
  [/^ja\b/, 'shift_jis'],
  [/^zh-(TW|HK|Hant)/, 'big5'],
  [/^zh\b/, 'gb18030'],
  [/^ko\b/, 'euc-kr'],
]

/** What `chardet` may call a Windows code page. */
const aliases: Record<string, string> = {
  'windows-1252': 'iso-8859-1',
  'windows-1250': 'iso-8859-2',
  'windows-1254': 'iso-8859-9',
}

/** A sample of the file, decoded in one code page. */
interface Reading {
  name: string
  text: string
}

/** The sample in every code page, the likeliest first. */
async function rankedReadings(sample: Buffer, known: (header: string) => boolean, locale: string): Promise<Reading[]> {
  const [{ default: iconv }, { analyse }] = await Promise.all([import('iconv-lite'), import('chardet')])
  const detected = analyse(sample)
  const local = localPages.find(([languages]) => languages.test(locale))?.[1]
  const readings = codePages.map((name) => {
    const text = iconv.decode(sample, name)
    const knownHeaders = text.split('\n', 50).filter(known).length
    let likelihood = detected.find((match) => [name, aliases[name]].includes(match.name.toLowerCase()))?.confidence ?? 0
    // Letter statistics say little about a few names, so the user's own region and Western Europe get a head start.
    if (name === local) likelihood += 60
    if (name === 'windows-1252') likelihood += 15
    return { name, text, faults: count(text, oddities) - 5 * knownHeaders, likelihood }
  })
  return readings.sort((a, b) => a.faults - b.faults || b.likelihood - a.likelihood)
}

/** For the user to choose by, each reading's first cell and those that tell it from the others. */
function withSamples(readings: readonly Reading[]): Encoding['readings'] {
  const all = readings.map(({ name, text }) => ({ name, cells: text.trim().split('\n') }))
  return all.map(({ name, cells }) => {
    const differences = all.map((other) => cells.findIndex((cell, i) => cell !== other.cells[i]))
    const shown = unique([0, ...differences.filter((place) => place > 0)]).slice(0, 4)
    return { name, sample: shown.map((place) => truncate(cells[place] ?? '', 40)).join(', ') }
  })
}

/** Undefined for UTF-8 with a few damaged bytes, which every code page would garble. */
export async function guessCodePage(
  bytes: Buffer,
  wanted: string | undefined,
  known: (header: string) => boolean,
  locale: string,
): Promise<Encoding | undefined> {
  const sample = await nonAsciiCells(bytes)
  const asUtf8 = sample.toString()
  const isMostlyUtf8 = count(asUtf8, /[^\p{ASCII}\ufffd]/gu) > 2 * count(asUtf8, /\ufffd/g)
  if (isMostlyUtf8) return undefined

  const readings = await rankedReadings(sample, known, locale)
  const chosen = readings.find(({ name }) => name === wanted) ?? readings[0]
  const distinct = [...groupBy(readings, ({ text }) => text).values()]
    .map((alike) => alike.find((each) => each === chosen) ?? alike[0])
    .filter((each) => each === chosen || !each.text.includes('\ufffd'))
  return { chosen: chosen?.name ?? 'windows-1252', readings: withSamples(distinct) }
}

const pieceBytes = 256 * 1024
const sampledCells = 500

/** The file in pieces that end at a line's end. */
function* piecesOf(bytes: Buffer): Generator<Buffer> {
  let start = 0
  while (start < bytes.length) {
    const end = bytes.indexOf('\n', start + pieceBytes) + 1 || bytes.length
    yield bytes.subarray(start, end)
    start = end
  }
}

/** Cells that are not plain ASCII, one to a line. They may first appear far down the file. */
async function nonAsciiCells(bytes: Buffer): Promise<Buffer> {
  const cells: string[] = []
  const pace = pacer()
  for (const piece of piecesOf(bytes)) {
    await pace()
    if (isAscii(piece)) continue
    for (const [cell] of piece.toString('latin1').matchAll(/[^,;\t\r\n"]{1,200}/g)) {
      if (/[\x80-\xff]/.test(cell)) cells.push(cell)
      if (cells.length === sampledCells) break
    }
    if (cells.length === sampledCells) break
  }
  return Buffer.from([...unique(cells), ''].join('\n'), 'latin1')
}
