import type { Column } from '../../../schema/model.js'

/** MySQL's names that mean something else, or nothing, elsewhere. */
const mysqlNames: Record<string, string> = { latin1: 'cp1252', ujis: 'eucjp', eucjpms: 'eucjp', macce: 'maccenteuro' }

/** Whether a column could hold a text. Comparing it with one that it could not is an error of the database. */
export async function canHold({ facts: { charset }, provider }: Column, text: string): Promise<boolean> {
  if (charset === undefined || !/[^\0-\x7f]/.test(text)) return true
  if (/^(utf8(mb3)?|ucs2)$/.test(charset)) return !/[\u{10000}-\u{10ffff}]/u.test(text)
  const { default: iconv } = await import('iconv-lite')
  const name = (provider === 'mysql' && mysqlNames[charset]) || charset
  return !iconv.encodingExists(name) || iconv.decode(iconv.encode(text, name), name) === text
}
