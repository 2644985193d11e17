import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Path } from '../../config/model/path.js'
import { valuesAt } from '../../data/core/row.js'
import { kindOf } from '../../fields/index.js'
import type { CellType } from '../../fields/kind.js'
import { fittingCell, typedCell } from '../../formats/write/xlsx.js'
import { headerRow, isLabelled, leadingKey, textsOf, valueColumns, type Export } from './cells.js'

export const anyNumber: CellType = { type: 'number', invalid: 'invalid.number' }

/** Undefined for text. */
function cellTypeOf(file: Export, path: Path | undefined): CellType | undefined {
  if (!path || path.many || isLabelled(file, path)) return undefined
  return path.count ? anyNumber : path.field.kind.cell
}

/** One sheet under a row of headings. The first `narrow` columns hold keys. */
export async function workbook(headings: readonly string[], rows: (object | null)[][], narrow = 0): Promise<Buffer> {
  const { default: writeExcelFile } = await import('write-excel-file/node')
  const head = headings.map((value) => ({ type: String, value, fontWeight: 'bold' }))
  const columns = headings.map((_, c) => ({ width: c < narrow ? 12 : 22 }))
  return writeExcelFile([head, ...rows] as never, { stickyRowsCount: 1, columns }).toBuffer()
}

export async function* xlsx(file: Export): AsyncGenerator<Buffer> {
  const { door, t } = file.visit
  if ((await file.count(limits.workbookRows + 1)) > limits.workbookRows)
    throw new Refusal(413, t('export.tooManyRows', { count: limits.workbookRows }))
  // A key must read back exactly, so only a number is typed there.
  const keyKinds = leadingKey(file).map((column) => (kindOf(column).counts ? kindOf(column).cell : undefined))
  const columns = valueColumns(file)
  const kinds = [...keyKinds, ...columns.map(({ path }) => cellTypeOf(file, path))] as const
  const sheet: (object | null)[][] = []
  for await (const rows of file.batches) {
    const lines = await textsOf(file, rows)
    for (const [r, row] of rows.entries()) {
      const texts = lines[r] ?? []
      sheet.push(
        texts.map((text, c) => {
          const property = columns[c - keyKinds.length]
          const computedNumber = property?.computed && /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text)
          return typedCell(
            door.language,
            computedNumber ? anyNumber : kinds[c],
            property?.path?.many && !file.chosen ? fittingCell(text) : text,
            property?.path && valuesAt(row, property.path)[0],
            property?.path?.field.kind.zoneOf?.(door.language),
          )
        }),
      )
    }
  }
  yield await workbook(headerRow(file), sheet, keyKinds.length)
}
