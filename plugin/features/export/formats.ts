import { Readable } from 'node:stream'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Shown } from '../../config/shown.js'
import type { Door } from '../../data/door.js'
import { showsOn } from '../../data/paths.js'
import { valuesAt, type Row } from '../../data/row.js'
import { wallClock } from '../../fields/calendar.js'
import { kindOf } from '../../fields/index.js'
import type { Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import type { Visit } from '../../web/visit.js'
import { rowsJson } from '../display/json.js'
import { cellText, guard, keyColumns, keyText, pathText } from './cells.js'

export interface Export {
  visit: Visit
  columns: readonly Shown[]
  batches: AsyncIterable<Row[]>
  count(cap: number): Promise<number>
}

/** The columns beside the key's. */
const others = ({ visit, columns }: Export): Shown[] =>
  columns.filter(({ name }) => !keyColumns(visit.resource).some((key) => key.name === name))

const headers = (file: Export): string[] => [
  ...keyColumns(file.visit.resource).map(({ header }) => header),
  ...others(file).map(({ label }) => label),
]

async function textsOf(file: Export, rows: Row[]): Promise<string[][]> {
  const { door, resource } = file.visit
  const keys = keyColumns(resource)
  const texts = rows.map((row) => keys.map(({ name }) => keyText(door, name, row)))
  for (const shown of others(file)) {
    const shows = await showsOn(door, shown, rows)
    for (const [i, row] of rows.entries()) {
      texts[i]!.push(!shows(row) ? '' : shown.path ? pathText(door, shown, row) : await cellText(door, shown, row))
    }
  }
  return texts
}

/** Lines of CSV that no spreadsheet runs. The `first` of a file carry the mark by which Excel knows UTF-8. */
export async function csvLines(records: readonly string[][], first = true): Promise<string> {
  const { stringify } = await import('csv-stringify/sync')
  // Quoting a semicolon keeps it from starting a cell, and a formula, where that is the list separator.
  return stringify(
    records.map((record) => record.map(guard)),
    { bom: first, record_delimiter: 'windows', quoted_match: /[\r\n;\t]/ },
  )
}

async function* csv(file: Export): AsyncGenerator<string> {
  let head = await csvLines([headers(file)])
  for await (const rows of file.batches) {
    yield head + (await csvLines(await textsOf(file, rows), false))
    head = ''
  }
  yield head
}

async function* json({ visit, columns, batches }: Export): AsyncGenerator<string> {
  let separator = '[\n'
  for await (const rows of batches) {
    if (rows.length === 0) continue
    yield separator + (await rowsJson(visit, columns, rows)).map((row) => JSON.stringify(row)).join(',\n')
    separator = ',\n'
  }
  yield separator === ',\n' ? '\n]\n' : '[]\n'
}

/** Excel keeps this many digits, and cannot count the days before March 1900. */
const excelDigits = 15
const firstExcelDay = Date.UTC(1900, 2)
const longestExcelText = 32_767

function typedCell({ language }: Door, kind: Kind['name'] | undefined, text: string, value: unknown): object | null {
  if (text === '') return null
  if (kind === 'boolean') return { type: Boolean, value: text === 'true' }
  if (
    (kind === 'integer' || kind === 'decimal' || kind === 'float') &&
    /\d$/.test(text) &&
    new Decimal(text).precision(true) <= excelDigits
  ) {
    const places = kind === 'decimal' ? (text.split('.')[1]?.length ?? 0) : 0
    return { type: Number, value: Number(text), format: kind === 'float' ? undefined : (0).toFixed(places) }
  }
  if ((kind === 'date' || kind === 'timestamp') && value instanceof Date && value.getTime() >= firstExcelDay) {
    const clock =
      kind === 'date' || language.timeZone === 'UTC'
        ? value
        : new Date(`${wallClock(value, language.timeZone).toString()}Z`)
    return { type: Date, value: clock, format: kind === 'date' ? 'yyyy-mm-dd' : 'yyyy-mm-dd hh:mm:ss' }
  }
  if (text.length > longestExcelText)
    throw new Refusal(413, language.t('export.textTooLong', { count: longestExcelText }))
  // A workbook spells control characters as `_x000D_`, which the library leaves to us.
  const escaped = text.replace(
    /_(?=x[\da-f]{4}_)|[^\P{Cc}\t\n]/giu,
    (found) => `_x${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
  )
  return { type: String, value: escaped, format: '@' }
}

async function* xlsx(file: Export): AsyncGenerator<Buffer> {
  const { door, resource, t } = file.visit
  if ((await file.count(limits.workbookRows + 1)) > limits.workbookRows)
    throw new Refusal(413, t('export.tooManyRows', { count: limits.workbookRows }))
  const { default: writeExcelFile } = await import('write-excel-file/node')
  // A key must read back exactly, so only a number is typed there.
  const keyKinds = resource.model.key
    .slice(0, keyColumns(resource).length)
    .map((column) => (kindOf(column).name === 'integer' ? 'integer' : undefined))
  const columns = others(file)
  const kinds = [
    ...keyKinds,
    ...columns.map(({ path }) => (!path || path.many ? undefined : path.count ? 'integer' : path.field.kind.name)),
  ] as const
  const sheet: (object | null)[][] = [headers(file).map((value) => ({ type: String, value, fontWeight: 'bold' }))]
  for await (const rows of file.batches) {
    for (const [r, texts] of (await textsOf(file, rows)).entries()) {
      sheet.push(
        texts.map((text, c) => {
          const shown = columns[c - keyKinds.length]
          const computedNumber = shown?.computed && /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text)
          return typedCell(
            door,
            computedNumber ? 'decimal' : kinds[c],
            text,
            shown?.path && valuesAt(rows[r]!, shown.path)[0],
          )
        }),
      )
    }
  }
  const widths = headers(file).map((_, c) => ({ width: c < keyKinds.length ? 12 : 22 }))
  yield await writeExcelFile(sheet as never, { stickyRowsCount: 1, columns: widths }).toBuffer()
}

export const formats: Record<string, { type: string; write(file: Export): AsyncGenerator<string | Buffer> }> = {
  csv: { type: 'text/csv; charset=utf-8', write: csv },
  xlsx: { type: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', write: xlsx },
  json: { type: 'application/json; charset=utf-8', write: json },
}

/** The first part is made before the answer starts, so that an early failure is still a proper page. */
export async function started(parts: AsyncGenerator<string | Buffer>): Promise<Readable> {
  const first = await parts.next()
  async function* all() {
    try {
      if (!first.done) yield first.value
      yield* parts
    } finally {
      await parts.return(undefined)
    }
  }
  return Readable.from(all(), { objectMode: false })
}
