/** Lines of CSV that no spreadsheet runs. The `first` of a file carry the mark by which Excel knows UTF-8. */
export async function csvLines(records: readonly string[][], first = true): Promise<string> {
  const { stringify } = await import('csv-stringify/sync')
  // Quoting a semicolon keeps it from starting a cell, and a formula, where that is the list separator.
  return stringify(
    records.map((record) => record.map(guard)),
    { bom: first, record_delimiter: 'windows', quoted_match: /[\r\n;\t]/ },
  )
}

const runnable = /^'*(\s*[=+\-@＝＋－＠]|[\t\r\n])/

const plainNumber = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i

/** Puts an apostrophe before text that a spreadsheet would run. Text that looks guarded already gets one more. */
const guard = (text: string): string => (runnable.test(text) && !plainNumber.test(text) ? `'${text}` : text)

export const unguard = (text: string): string =>
  text[0] === "'" && guard(text.slice(1)) === text ? text.slice(1) : text
