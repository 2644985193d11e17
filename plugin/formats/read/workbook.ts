import { posix } from 'node:path'
import { Invalid } from '../../base/errors.js'
import type { Language } from '../../language/language.js'
import { openArchive } from './archive.js'
import { findHeader, type FileRow } from './rows.js'
import { readStrings, readWorksheet, type Book } from './worksheet.js'
import { elementsOf, readXml } from './xml.js'

/** The sheets that are tried before the first with any rows is settled on. */
const sheetsTried = 20

/**
 * The rows of the first visible sheet that names a field. This reads the XML itself, because the usual readers turn
 * 10:00 into 09:59:59.999 and #N/A into a blank, and fill in every row and column up to the last that a sheet names.
 */
export async function readWorkbook(
  bytes: Buffer,
  known: (header: string) => boolean,
  language: Language,
): Promise<FileRow[]> {
  const part = await openArchive(bytes, language)
  const links = (await elementsOf(part('xl/_rels/workbook.xml.rels')))('Relationship')
  const linked = (name: string, ending: string) => {
    const link = links.find((each) => `/${each[name]}`.endsWith(`/${ending}`))
    return part(link ? posix.resolve('/xl', link.Target ?? '').slice(1) : '')
  }
  const workbook = await elementsOf(part('xl/workbook.xml'))
  const sheets = workbook('sheet').filter(({ state = 'visible' }) => state === 'visible')
  if (sheets.length === 0) throw new Invalid(language.t('file.unreadable'))

  const book: Book = {
    strings: await readStrings(linked('Type', 'sharedStrings')),
    styles: await readStyles(linked('Type', 'styles')),
    from1904: workbook('workbookPr').some(({ date1904 = '' }) => /^(1|true)$/.test(date1904)),
  }
  let first: FileRow[] = []
  for (const sheet of sheets.slice(0, sheetsTried)) {
    const rows = await readWorksheet(linked('Id', sheet.id ?? ''), book, language)
    if (findHeader(rows, known).names > 0) return rows
    if (first.length === 0) first = rows
  }
  return first
}

async function readStyles(xml: AsyncIterable<string>): Promise<Book['styles']> {
  const custom = new Map<number, Book['styles'][number]>()
  const styles: Book['styles'] = []
  let ofCells = false
  await readXml(xml, {
    open(name, { numFmtId, formatCode = '' }) {
      const id = Number(numFmtId)
      if (name === 'numFmt') custom.set(id, styleOf(formatCode))
      else if (name === 'xf' && ofCells) styles.push(custom.get(id) ?? (isBuiltInDate(id) ? 'date' : 'number'))
      ofCells ||= name === 'cellXfs'
    },
    close: (name) => (ofCells &&= name !== 'cellXfs'),
  })
  return styles
}

function styleOf(code: string): Book['styles'][number] {
  const withoutLiterals = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi, '')
  return /[dmyhs]/i.test(withoutLiterals) ? 'date' : 'number'
}

const isBuiltInDate = (id: number): boolean =>
  (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58)
