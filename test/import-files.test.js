import { readFileSync } from 'node:fs'
import { strToU8, zipSync } from 'fflate'
import iconv from 'iconv-lite'
import t from 'tap'
import { limits } from '../dist/base/limits.js'
import { Upload } from '../dist/base/storage.js'
import { virtualField } from '../dist/config/model/virtual.js'
import { inputText } from '../dist/formats/read/notations.js'
import { Survey } from '../dist/formats/read/survey.js'
import { headerKey, readTable } from '../dist/formats/read/table.js'
import { languageFor } from '../dist/language/language.js'

const language = languageFor('en', 'UTC')
const known = (header) => ['name', 'billingcity', 'total'].includes(headerKey(header))
const read = (content, options) => readTable(new Upload('rows', Buffer.from(content)), { known, ...options }, language)
const linesOf = async (content, options) =>
  read(content, options).then((table) => ({ headers: table.headers, rows: [...table.rows()] }))
const cellsOf = async (content, options) => (await linesOf(content, options)).rows.map((row) => row.cells)
const invalid = (message) => ({ name: 'Invalid', message })
const tooLarge = (message) => ({ statusCode: 413, message })

function workbook(rows, { strings = '', properties = '' } = {}) {
  const parts = {
    'xl/worksheets/a.xml': `<worksheet><sheetData>${rows}</sheetData></worksheet>`,
    'xl/workbook.xml': `<workbook>${properties}<sheets><sheet name="Old" state="hidden" r:id="z"/><sheet name="a > b" r:id="a"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="a" Target="/xl/worksheets/a.xml"/><Relationship Id="b" Type="x/styles" Target="styles.xml"/><Relationship Id="c" Type="x/sharedStrings" Target="strings.xml"/></Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmt numFmtId="164" formatCode="0.00 &quot;days&quot;;[Red]0"/><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
    'xl/strings.xml': `<sst>${strings}</sst>`,
  }
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)]))))
}
const header = '<row><c t="inlineStr"><is><t>Name</t></is></c></row>'

t.test('headers are equal in any case or spacing', async (t) => {
  for (const text of ['Billing City', 'billing_city', 'billingCity', ' BILLING-CITY* '])
    t.equal(headerKey(text), 'billingcity')
  t.equal(headerKey('Straße'), headerKey('STRASSE'))
  t.not(headerKey('الاسم'), headerKey('السعر'))
})

t.test('every encoding, separator and line end gives the same cells', async (t) => {
  const rows = [
    ['Zoë, "Z"', 'São Paulo'],
    [' a\r\nb ', 'Köln'],
  ]
  for (const separator of [',', ';', '\t'])
    for (const end of ['\n', '\r\n', '\r'])
      for (const encoding of ['utf-8', 'utf-16le', 'utf-16be', 'windows-1252'])
        for (const addBOM of [true, false]) {
          const lines = [['Name', 'Billing city'], ...rows].map((row) =>
            row.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(separator),
          )
          t.strictSame(await cellsOf(iconv.encode(lines.join(end), encoding, { addBOM })), rows)
        }
})

t.test('a legacy code page is guessed, reported and can be corrected', async (t) => {
  for (const [encoding, text] of [
    ['windows-1252', 'Theodor-Heuss-Straße 5 €'],
    ['windows-1250', 'Łódź i Świętokrzyska Příliš žluťoučký'],
    ['windows-1251', 'Москва и Нижний Новгород это большие города'],
    ['shift_jis', '東京都の天気はとてもいいです'],
  ]) {
    const table = await read(iconv.encode(`Name\n${text}`, encoding))
    t.strictSame({ chosen: table.encoding.chosen, cells: table.sample[0].cells }, { chosen: encoding, cells: [text] })
  }
  const short = iconv.encode('Name\nč', 'windows-1250')
  t.strictSame(await cellsOf(short, { encoding: 'windows-1250' }), [['č']])
  t.equal((await read('Name\nč', { encoding: 'windows-1250' })).encoding, undefined)
})

t.test('a title, empty rows and empty columns are dropped, and lines keep their numbers', async (t) => {
  t.strictSame(await linesOf('sep=;\r\nSales, 2024\r\n\r\nName;Total;;\r\n"a\r\nb";1,5;;\r\n;;;\r\n\r\n5" disk\r\n'), {
    headers: ['Name', 'Total'],
    rows: [
      { line: 5, cells: ['a\r\nb', '1,5'] },
      { line: 9, cells: ['5" disk', ''] },
    ],
  })
  t.strictSame(await cellsOf('Name, Total\na, "1, 5"\nb,2'), [
    ['a', '1, 5'],
    ['b', '2'],
  ])
  t.strictSame(await cellsOf('Total\n1,5\n2,25'), [['1,5'], ['2,25']])
  t.strictSame(await cellsOf('a;b\n1,5;2\nTotal;3', { keepsExtras: true }), [
    ['1,5', '2'],
    ['Total', '3'],
  ])
  t.strictSame(await cellsOf('Name,Total\n"""a"",b",1'), [['"a",b', '1']])
})

t.test('a malformed file is refused with its line', async (t) => {
  await t.rejects(read('Name,Total\na,1\n\n"b,2\nc,3'), invalid(/Line 4 opens a quote/))
  await t.rejects(read('Name,Total\n"b,2\n"c",3'), invalid(/Line 2 opens a quote/))
  await t.rejects(read('Name,Total\na,1\nb,2,5'), invalid(/Line 3 has more cells/))
  await t.rejects(read(Buffer.concat([Buffer.from('Name\nééé\n'), Buffer.of(0xe9)])), invalid(/Line 3/))
  await t.rejects(read(' \n'), invalid(/empty/))
  for (const content of [
    Buffer.from('d0cf11e0a1b11ae1', 'hex'),
    workbook(header).subarray(0, 200),
    zipSync({ a: strToU8('a') }),
  ])
    await t.rejects(read(content), invalid(/Save it as CSV or XLSX/))
})

t.test('a workbook gives typed, exact cells', async (t) => {
  const cells = [
    ['t="s"><v>0', ' a&b_x000D_\r\n'],
    ['s="2"><v>1.9799999999999999', { number: '1.98', format: '0.00 "days";[Red]0' }],
    ['><v>9007199254740993', { number: '9007199254740993' }],
    ['s="1"><v>45355.416666666664', { date: '2024-03-04T10:00:00' }],
    ['t="b"><v>0', { boolean: false }],
    ['t="e"><f>NA()</f><v>#N/A', { missing: '#N/A' }],
  ]
  const rows = cells.map(
    ([xml], i) => `<row r="${i + 5}"><c r="A${i + 5}" ${xml}</v></c><c r="XFD${i + 5}" s="1"/></row>`,
  )
  const strings = '<si><r><t> a&amp;</t></r><r><t>b_x005F_x000D__x000D_&#10;</t></r><rPh><t>x</t></rPh></si>'
  t.strictSame(await linesOf(workbook(`${header}${rows.join('')}<row r="1048576"/>`, { strings })), {
    headers: ['Name'],
    rows: cells.map(([, cell], i) => ({ line: i + 5, cells: [cell] })),
  })
  const properties = '<workbookPr date1904="1"/>'
  t.strictSame(await cellsOf(workbook(`${header}<row><c s="1"><v>43893</v></c></row>`, { properties })), [
    [{ date: '2024-03-04T00:00:00' }],
  ])
})

t.test('a file past a limit gets a 413', async (t) => {
  await t.rejects(readTable(new Upload('a', Buffer.from('Name'), true), { known }, language), tooLarge(/50 MB/))
  await t.rejects(read(`Name\n${'a\n'.repeat(limits.importRows + 1)}`), tooLarge(/rows/))
  await t.rejects(read('a,'.repeat(limits.importColumns + 1)), tooLarge(/columns/))
  await t.rejects(read(workbook('<row r="99999999999"><c><v>1</v></c></row>')), tooLarge(/rows/))
  await t.rejects(read(workbook('<row><c r="ZZZZZZ1"><v>1</v></c></row>')), tooLarge(/columns/))

  const understated = workbook(header + ' '.repeat(100_000))
  understated.writeUInt32LE(10, understated.indexOf('PK\x01\x02') + 24)
  const { workbookBytes } = limits
  t.teardown(() => (limits.workbookBytes = workbookBytes))
  limits.workbookBytes = 50_000
  await t.rejects(read(understated), tooLarge(/unpacked/))
})

const choices = [{ value: 'IN_STOCK', label: 'Available' }]
const kindOf = (type) => virtualField('cell', type === 'enum' ? { choices } : { type }, {}).kind

function formatsFor(kind, cells, language) {
  const survey = new Survey(kind)
  for (const cell of cells) survey.add(cell)
  return survey.verdict(language).formats
}

t.test('a column is decided from all of its values', async (t) => {
  for (const [name, cells, expected] of [
    ['decimal', ['1.234', '2,5', '1 234,50 €', '', '(3,00)'], ['1234', '2.5', '1234.50', '', '-3.00']],
    ['decimal', ['1,234', "1'234.5", '-$5', '1,23,456', '١٢٫٥'], ['1234', '1234.5', '-5', '123456', '12.5']],
    ['decimal', [{ number: '1.234' }, { number: '0.30000000000000004' }], ['1.234', '0.3']],
    ['float', ['1e-7', { number: '0.30000000000000004' }], ['1e-7', '0.30000000000000004']],
    ['integer', ['1,234', '9007199254740993'], ['1234', '9007199254740993']],
    [
      'boolean',
      ['Ja', 'FAUX', 'Sí', 'لا', { boolean: true }, { number: '0' }],
      ['true', 'false', 'true', 'false', 'true', 'false'],
    ],
    ['enum', ['in stock', ' AVAILABLE'], ['IN_STOCK', 'IN_STOCK']],
    ['date', ['03/04/2024', '13/04/2024', '1.2.99'], ['2024-04-03', '2024-04-13', '1999-02-01']],
    ['date', ['3/4/24', '12/31/24 0:00'], ['2024-03-04', '2024-12-31']],
    [
      'date',
      [
        '4-Mar-24',
        'Monday, March 4th, 2024',
        '4. März 2024',
        '4 de marzo de 2024',
        '45355',
        '20240304',
        { date: '2024-03-04T00:00:00' },
      ],
      Array(7).fill('2024-03-04'),
    ],
    [
      'time',
      ['12:05 AM', '2 pm', '9h30', '10:00:00.123', { number: '0.25' }, { date: '1899-12-30T10:00:00' }],
      ['00:05:00', '14:00:00', '09:30:00', '10:00:00.123', '06:00:00', '10:00:00'],
    ],
    [
      'timestamp',
      ['2024-03-04T10:00:00.123+01:00', '3/14/2024 1:05 PM', '2024-03-04 10:00 -0530', '45355.5'],
      ['2024-03-04T10:00:00.123+01:00', '2024-03-14T13:05:00', '2024-03-04T10:00:00-05:30', '2024-03-04T12:00:00'],
    ],
    ['text', [' 007 ', ' ', { number: '12' }, { date: '2024-03-04T00:00:00' }], [' 007 ', ' ', '12', '2024-03-04']],
  ]) {
    const [format, ...others] = formatsFor(kindOf(name), cells, language)
    t.strictSame(others, [], name)
    t.strictSame(
      cells.map((cell) => inputText(kindOf(name), cell, format.id, language)),
      expected,
      name,
    )
  }
})

t.test('an ambiguous column offers each reading with an example', async (t) => {
  t.strictSame(formatsFor(kindOf('decimal'), ['5', '1.234', 'n/a'], language), [
    { id: 'plain', label: '1.234 means 1.234' },
    { id: 'comma', label: '1.234 means 1234' },
  ])
  t.strictSame(formatsFor(kindOf('date'), ['01/01/2024', '03/04/2024'], language), [
    { id: 'dmy', label: '03/04/2024 means April 3, 2024' },
    { id: 'mdy', label: '03/04/2024 means March 4, 2024' },
  ])
  t.equal(formatsFor(kindOf('date'), ['13/01/2024', '01/13/2024'], language).length, 2)
  t.equal(formatsFor(kindOf('date'), [], language).length, 1)
})

t.test('a value that would have to be guessed is refused', async (t) => {
  for (const [name, cell, message] of [
    ['integer', '1.23457E+18', /rounded/],
    ['integer', { number: '1.23456789012345e+18' }, /rounded/],
    ['decimal', '1,5', /rest of its column/],
    ['decimal', '5 pcs', /Enter a number/],
    ['date', '2023-02-29', /Enter a date/],
    ['date', '2024', /Enter a date/],
    ['date', '2024-03-04 10:00', /Enter a date/],
    ['time', '13:00 PM', /Enter a time/],
    ['boolean', 'maybe', /yes or no/],
  ])
    t.throws(() => inputText(kindOf(name), cell, 'plain', language), invalid(message))
})

t.test('25:30 is no time of day, whether LibreOffice shows it so or as 01:30', async (t) => {
  const rows = await cellsOf(readFileSync(new URL('support/libreoffice.xlsx', import.meta.url)))
  const [morning, evening, ...tooLong] = rows.map((cells) => cells.at(-1))
  const asTime = (cell) => inputText(kindOf('time'), cell, 'plain', language)
  t.strictSame([morning, evening].map(asTime), ['09:30:00', '23:15:00'])
  t.strictSame(tooLong, ['25:30:00', { date: '1900-01-01T01:30:00' }])
  for (const cell of tooLong) t.throws(() => asTime(cell), invalid(/Enter a time/))
})
