import { posix } from 'node:path'
import { Invalid } from '../../../base/errors.js'
import type { Language } from '../../../language/language.js'
import { openArchive } from './archive.js'
import { findHeader, type FileRow } from './rows.js'
import { readWorksheet, readStrings, type Book } from './worksheet.js'
import { attribute, tags, type Tag } from './xml.js'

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
  const part = openArchive(bytes, language)
  const links = named(await part('xl/_rels/workbook.xml.rels'), 'Relationship')
  const linked = (name: string, ending: string) => {
    const link = links.find((each) => `/${attribute(each, name)}`.endsWith(`/${ending}`))
    return link ? part(posix.resolve('/xl', attribute(link, 'Target') ?? '').slice(1)) : Promise.resolve('')
  }
  const workbook = await part('xl/workbook.xml')
  const sheets = named(workbook, 'sheet').filter((sheet) => (attribute(sheet, 'state') ?? 'visible') === 'visible')
  if (sheets.length === 0) throw new Invalid(language.t('file.unreadable'))

  const book: Book = {
    strings: await readStrings(await linked('Type', 'sharedStrings')),
    styles: readStyles(await linked('Type', 'styles')),
    from1904: named(workbook, 'workbookPr').some((tag) => /^(1|true)$/.test(attribute(tag, 'date1904') ?? '')),
  }
  let first: FileRow[] = []
  for (const sheet of sheets.slice(0, sheetsTried)) {
    const rows = await readWorksheet(await linked('Id', attribute(sheet, 'id') ?? ''), book, language)
    if (findHeader(rows, known).names > 0) return rows
    if (first.length === 0) first = rows
  }
  return first
}

function named(xml: string, name: string): Tag[] {
  const found = []
  for (const tag of tags(xml)) if (tag.name === name && found.push(tag) === 10_000) break
  return found
}

function readStyles(xml: string): Book['styles'] {
  const custom = new Map<number, Book['styles'][number]>()
  const styles: Book['styles'] = []
  let ofCells = false
  for (const tag of tags(xml)) {
    const id = Number(attribute(tag, 'numFmtId'))
    if (tag.name === 'numFmt') custom.set(id, styleOf(attribute(tag, 'formatCode') ?? ''))
    else if (tag.name === 'cellXfs') ofCells = true
    else if (tag.name === '/cellXfs') break
    else if (tag.name === 'xf' && ofCells) styles.push(custom.get(id) ?? (isBuiltInDate(id) ? 'date' : 'number'))
  }
  return styles
}

function styleOf(code: string): Book['styles'][number] {
  const withoutLiterals = code.slice(0, 255).replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]/gi, '')
  return /[dmyhs]/i.test(withoutLiterals) ? 'date' : 'number'
}

const isBuiltInDate = (id: number): boolean =>
  (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) || (id >= 50 && id <= 58)
