import { strToU8, zipSync } from 'fflate'

const formats = ['General', '0.00', '00000', '0%', '@', '000-0000']

/** A cell is a text, a number, or `{ value, format, formula, xml }`. */
function cellXml(cell, address) {
  const { value, format = 'General', formula, xml } = cell?.constructor === Object ? cell : { value: cell }
  if (xml) return `<c r="${address}" ${xml}</c>`
  if (value === undefined && !formula) return ''
  const start = `<c r="${address}" s="${formats.indexOf(format)}"`
  if (typeof value === 'string') return `${start} t="inlineStr"><is><t>${value}</t></is></c>`
  return `${start}>${formula ? `<f>${formula}</f>` : ''}${value === undefined ? '' : `<v>${value}</v>`}</c>`
}

function sheetXml({ rows, merges = [], hidden = [] }) {
  const lines = rows.map((cells, r) => {
    const inner = cells.map((cell, c) => cellXml(cell, String.fromCharCode(65 + c) + (r + 1))).join('')
    return `<row r="${r + 1}"${hidden.includes(r + 1) ? ' hidden="1"' : ''}>${inner}</row>`
  })
  const merged = merges.map((ref) => `<mergeCell ref="${ref}"/>`).join('')
  return `<worksheet><sheetData>${lines.join('')}</sheetData><mergeCells>${merged}</mergeCells></worksheet>`
}

/** An XLSX file of these sheets, by name. Its parts are not where Excel would put them. */
export function workbookOf(sheets) {
  const named = Object.entries(sheets)
  const link = (id, type, target) => `<Relationship Id="${id}" Type="x/${type}" Target="${target}"/>`
  const parts = {
    '_rels/.rels': `<Relationships>${link('a', 'officeDocument', 'book/main.xml')}</Relationships>`,
    'book/main.xml': `<workbook><sheets>${named.map(([name], i) => `<sheet name="${name}" state="show" r:id="s${i}"/>`).join('')}</sheets></workbook>`,
    'book/_rels/main.xml.rels': `<Relationships>${link('t', 'styles', 'styles.xml')}${named.map((_, i) => link(`s${i}`, 'worksheet', `${i}.xml`)).join('')}</Relationships>`,
    'book/styles.xml': `<styleSheet>${formats.map((code, i) => `<numFmt numFmtId="${164 + i}" formatCode="${code}"/>`).join('')}<cellXfs>${formats.map((_, i) => `<xf numFmtId="${164 + i}"/>`).join('')}</cellXfs></styleSheet>`,
    ...Object.fromEntries(
      named.map(([, sheet], i) => [`book/${i}.xml`, sheetXml(Array.isArray(sheet) ? { rows: sheet } : sheet)]),
    ),
  }
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)]))))
}
