import { posix } from 'node:path'
import { Invalid } from '../../base/errors.js'
import type { Language } from '../../language/language.js'
import { openArchive, type Parts } from './archive.js'
import { findHeader, headerRows, type FileRows } from './rows.js'
import type { Sheet } from './table.js'
import { readStrings, readWorksheet, type Book } from './worksheet.js'
import { elementsOf, readXml } from './xml.js'

/** The sheets of which the top is looked at. */
const sheetsTried = 100

/** A part's links to other parts, by their `Id` or the end of their `Type`. */
async function linksOf(part: Parts, path: string) {
  const { dir, base } = posix.parse(`/${path}`)
  const links = (await elementsOf(part(posix.join(dir, '_rels', `${base}.rels`).slice(1))))('Relationship')
  return (name: 'Id' | 'Type', ending: string): string | undefined => {
    const link = links.find((each) => `/${each[name]}`.endsWith(`/${ending}`))
    return link && posix.resolve(dir, link.Target ?? '').slice(1)
  }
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
): Promise<{ rows: FileRows; sheet: Sheet['sheet'] }> {
  const part = await openArchive(bytes, language)
  const path = (await linksOf(part, ''))('Type', 'officeDocument') ?? 'xl/workbook.xml'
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
    const { index, names } = findHeader(top?.top ?? [], known)
    if (top?.length !== 0) sheets.push({ id, name, score: top && top.length > index + 1 ? names + 1 : 0 })
  }
  const chosen = sheets.find(({ name }) => name === wanted) ?? sheets.toSorted((a, b) => b.score - a.score)[0]
  if (!chosen) throw new Invalid(language.t('file.empty'))
  return { rows: await read(chosen.id), sheet: { chosen: chosen.name, all: sheets.map(({ name }) => name) } }
}

/** The formats that a workbook names by number alone, less those of dates. */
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

async function readFormats(xml: AsyncIterable<string>): Promise<Book['formats']> {
  const custom = new Map<number, string>()
  const formats: Book['formats'] = []
  let ofCells = false
  await readXml(xml, {
    open(name, { numFmtId, formatCode = '' }) {
      const id = Number(numFmtId)
      if (name === 'numFmt') custom.set(id, isDateFormat(formatCode) ? 'date' : formatCode.slice(0, 60))
      else if (name === 'xf' && ofCells)
        formats.push(custom.get(id) ?? (isBuiltInDate(id) ? 'date' : builtInFormats[id]))
      ofCells ||= name === 'cellXfs'
    },
    close: (name) => (ofCells &&= name !== 'cellXfs'),
  })
  return formats
}

function isDateFormat(code: string): boolean {
  const withoutLiterals = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi, '')
  return /[dmyhs]/i.test(withoutLiterals)
}

const isBuiltInDate = (id: number): boolean =>
  (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58)
