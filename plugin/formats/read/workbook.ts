import { posix } from 'node:path'
import { Invalid } from '../../base/errors.js'
import type { Language } from '../../language/language.js'
import { openArchive, type Parts } from './archive.js'
import { findHeader, headerRows, type FileRows } from './rows.js'
import { readStrings, readWorksheet, type Book } from './worksheet.js'
import { elementsOf, readXml } from './xml.js'

/** The sheet that was read, and all that have rows. */
export interface SheetNames {
  chosen: string
  all: string[]
}

/** How many sheets are sampled to find the one to import. */
const sheetsTried = 100

/** A part's links to other parts, by their `Id` or the end of their `Type`. */
async function linksOf(part: Parts, path: string) {
  const { dir, base } = posix.parse(`/${path}`)
  const elements = await elementsOf(part(posix.join(dir, '_rels', `${base}.rels`).slice(1)))
  const links = elements('Relationship')
  return (name: 'Id' | 'Type', ending: string): string | undefined => {
    const link = links.find((each) => `/${each[name]}`.endsWith(`/${ending}`))
    return link && posix.resolve(dir, link.Target ?? '').slice(1)
  }
}

/** How likely a sheet is to be the one to import, going by its first rows. */
function scoreOf(top: FileRows | undefined, known: (header: string) => boolean): number {
  if (!top) return 0
  const { index, names } = findHeader(top.top, known)
  const hasRecords = top.length > index + 1
  return hasRecords ? names + 1 : 0
}

/**
 * The rows of the `wanted` sheet, or of the visible one that names most fields. This reads the XML itself, because the
 * usual readers turn 10:00 into 09:59:59.999 and #N/A into a blank, and fill in every row and column up to the last
 * that a sheet names.
 */
export async function readWorkbook(
  bytes: Buffer,
  known: (header: string) => boolean,
  wanted: string | undefined,
  language: Language,
): Promise<{ rows: FileRows; sheet: SheetNames }> {
  const part = await openArchive(bytes, language)
  const linkedFromRoot = await linksOf(part, '')
  const path = linkedFromRoot('Type', 'officeDocument') ?? 'xl/workbook.xml'
  const linked = await linksOf(part, path)
  const workbook = await elementsOf(part(path))
  const visible = workbook('sheet').filter(({ state = '' }) => !/hidden/i.test(state))
  if (visible.length === 0) throw new Invalid(language.t('file.unreadable'))
  const book: Book = {
    strings: await readStrings(part(linked('Type', 'sharedStrings') ?? '')),
    formats: await readFormats(part(linked('Type', 'styles') ?? '')),
    from1904: workbook('workbookPr').some(({ date1904 = '' }) => /^(1|true)$/.test(date1904)),
  }
  const read = (id = '', most?: number) => readWorksheet(part(linked('Id', id) ?? ''), book, language, most)
  const sheets = []
  for (const { id, name = '' } of visible.slice(0, sheetsTried)) {
    // What is wrong with a sheet matters only if it is the one to be read.
    const top = visible.length > 1 ? await read(id, headerRows + 1).catch(() => undefined) : undefined
    if (top?.length !== 0) sheets.push({ id, name, score: scoreOf(top, known) })
  }
  const chosen = sheets.find(({ name }) => name === wanted) ?? sheets.toSorted((a, b) => b.score - a.score)[0]
  if (!chosen) throw new Invalid(language.t('file.empty'))
  return { rows: await read(chosen.id), sheet: { chosen: chosen.name, all: sheets.map(({ name }) => name) } }
}

/** The formats that a workbook names by number alone. */
const builtInFormats: Record<number, string> = {
  1: '0',
  2: '0.00',
  3: '#,##0',
  4: '#,##0.00',
  9: '0%',
  10: '0.00%',
  49: '@',
}
for (const id of [5, 6, 37, 38, 41, 42]) builtInFormats[id] = '#,##0'
for (const id of [7, 8, 39, 40, 43, 44]) builtInFormats[id] = '#,##0.00'
for (const [first, last] of [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
] as const) {
  for (let id: number = first; id <= last; id++) builtInFormats[id] = 'date'
}
builtInFormats[46] = 'duration'

async function readFormats(xml: AsyncIterable<string>): Promise<Book['formats']> {
  const custom = new Map<number, string>()
  const formats: Book['formats'] = []
  let inCellStyles = false
  await readXml(xml, {
    open(name, { numFmtId, formatCode = '' }) {
      const id = Number(numFmtId)
      if (name === 'numFmt') custom.set(id, formatOf(formatCode))
      if (name === 'cellXfs') inCellStyles = true
      if (name === 'xf' && inCellStyles) formats.push(custom.get(id) ?? builtInFormats[id])
    },
    close(name) {
      if (name === 'cellXfs') inCellStyles = false
    },
  })
  return formats
}

function formatOf(code: string): string {
  const withoutLiterals = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi, '')
  // Brackets, as in `[h]:mm`, let the hours run on past a day.
  if (/\[[hms]+\]/i.test(withoutLiterals)) return 'duration'
  if (/[dmyhs]/i.test(withoutLiterals)) return 'date'
  return code.slice(0, 60)
}
