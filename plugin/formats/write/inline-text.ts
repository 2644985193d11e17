// `write-excel-file` drops U+FFFD and a few other characters that XML can hold, so `typedCell` escapes them. LibreOffice
// would show such an escape as it stands. These cells therefore get their characters back once the sheet is written.
import { columnOf } from './address.js'

type Rows = readonly (readonly ({ value?: unknown } | null)[])[]

function withCharacters(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/g, (escape, digits: string) => {
    const code = parseInt(digits, 16)
    const isAllowedInXml = code >= 0x7f && code < 0xfffe
    return isAllowedInXml ? String.fromCharCode(code) : escape
  })
}

const needsCharacters = (value: unknown): value is string =>
  typeof value === 'string' && withCharacters(value) !== value

const sharedTextCell = /<c (?=[^>]*\br="([A-Z]+)(\d+)")([^>]*)t="s"([^>]*)><v>\d+<\/v><\/c>/g

/** The XML of a sheet of these rows, with such text written in its cells. */
export function withInlineText(xml: string, rows: Rows): string {
  if (!rows.some((cells) => cells.some((cell) => needsCharacters(cell?.value)))) return xml
  return xml.replace(sharedTextCell, (cell, letters: string, line: string, before: string, after: string) => {
    const value = rows[Number(line) - 1]?.[columnOf(letters) - 1]?.value
    if (!needsCharacters(value)) return cell
    const text = withCharacters(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')
    return `<c ${before}t="inlineStr"${after}><is><t xml:space="preserve">${text}</t></is></c>`
  })
}
