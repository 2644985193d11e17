import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Door } from '../../data/door.js'
import { valuesAt } from '../../data/row.js'
import { wallClock } from '../../fields/calendar.js'
import { kindOf } from '../../fields/index.js'
import type { Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import { isOdd } from '../../fields/odd.js'
import { headerRow, keyColumns, textsOf, valueColumns, type Export } from './cells.js'

/** Excel keeps this many digits, and cannot count the days before March 1900. */
const excelDigits = 15
const firstExcelDay = Date.UTC(1900, 2)
const longestExcelText = 32_767

function typedCell(
  { language }: Door,
  typed: Kind['name'] | undefined,
  text: string,
  value: unknown,
  timeZone = 'UTC',
): object | null {
  if (text === '') return null
  const kind = isOdd(value) ? undefined : typed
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
    const clock = timeZone === 'UTC' ? value : new Date(`${wallClock(value, timeZone).toString()}Z`)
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

export async function* xlsx(file: Export): AsyncGenerator<Buffer> {
  const { door, resource, t } = file.visit
  if ((await file.count(limits.workbookRows + 1)) > limits.workbookRows)
    throw new Refusal(413, t('export.tooManyRows', { count: limits.workbookRows }))
  const { default: writeExcelFile } = await import('write-excel-file/node')
  // A key must read back exactly, so only a number is typed there.
  const keyKinds = resource.model.key
    .slice(0, keyColumns(resource).length)
    .map((column) => (kindOf(column).name === 'integer' ? 'integer' : undefined))
  const columns = valueColumns(file)
  const kinds = [
    ...keyKinds,
    ...columns.map(({ path }) => (!path || path.many ? undefined : path.count ? 'integer' : path.field.kind.name)),
  ] as const
  const sheet: (object | null)[][] = [headerRow(file).map((value) => ({ type: String, value, fontWeight: 'bold' }))]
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
            shown?.path?.field.kind.zoneOf?.(door.language),
          )
        }),
      )
    }
  }
  const widths = headerRow(file).map((_, c) => ({ width: c < keyKinds.length ? 12 : 22 }))
  yield await writeExcelFile(sheet as never, { stickyRowsCount: 1, columns: widths }).toBuffer()
}
