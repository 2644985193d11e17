/** Lines of CSV, guarded against formula injection. A file's `first` lines get the BOM by which Excel knows UTF-8. */
export async function csvLines(records: readonly string[][], first = true): Promise<string> {
  const { stringify } = await import('csv-stringify/sync')
  // Quoting a semicolon keeps it from starting a cell, and a formula, where that is the list separator.
  return stringify(
    records.map((record) => record.map(guard)),
    { bom: first, record_delimiter: 'windows', quoted_match: /[\r\n;\t]/ },
  )
}

const formulaStart = /^'*(\s*[=+\-@＝＋－＠]|[\t\r\n])/

const plainNumber = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i

const needsGuard = (text: string): boolean => formulaStart.test(text) && !plainNumber.test(text)

/** Puts an apostrophe before text that a spreadsheet would run. Text that looks guarded already gets one more. */
const guard = (text: string): string => (needsGuard(text) ? `'${text}` : text)

export function unguard(text: string): string {
  const isGuarded = text[0] === "'" && needsGuard(text.slice(1))
  return isGuarded ? text.slice(1) : text
}
