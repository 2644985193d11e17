// A spreadsheet puts quotes around a copied cell only where it has to. Any other quote on the clipboard is text, which
// a CSV parser would take for the start of a cell that runs on through the next rows.

const quotedCell = /(?<![^\t\r\n])"[^"]*(?:""[^"]*)*"(?![^\t\r\n])/g
const cellStartingWithQuote = new RegExp(`${quotedCell.source}|(?<![^\\t\\r\\n])"[^\\t\\r\\n]*`, 'g')

const quote = (cell: string): string => `"${cell.replaceAll('"', '""')}"`

/** Whether every row has as many cells as the others, if each tab is taken to end a cell. */
function everyTabEndsCell(text: string): boolean {
  const withoutBreaksInCells = text.replace(quotedCell, (cell) => (cell.includes('\t') ? cell : '-'))
  const rows = withoutBreaksInCells.split(/[\r\n]+/).filter((row) => row !== '')
  return new Set(rows.map((row) => row.split('\t').length)).size === 1
}

/** Copied cells as TSV, in which a quote that is text is escaped. */
export function clipboardAsTsv(text: string): string {
  if (!text.includes('"')) return text
  const tabsEndCells = everyTabEndsCell(text)

  function wasQuotedBySpreadsheet(found: string): boolean {
    const inside = found.slice(1, -1)
    const isWellFormed = found.endsWith('"') && !inside.replaceAll('""', '').includes('"')
    if (!isWellFormed) return false
    if (inside.includes('\t')) return !tabsEndCells
    return /["\r\n]/.test(inside)
  }

  return text.replace(cellStartingWithQuote, (found) =>
    wasQuotedBySpreadsheet(found) ? found : found.replace(/[^\t\r\n]+/g, quote),
  )
}
