import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { valuesAt } from '../../data/core/row.js'
import { kindOf } from '../../fields/index.js'
import type { CellType } from '../../fields/kind.js'
import { fittingCell, typedCell } from '../../formats/write/xlsx.js'
import { headerRow, keyColumns, textsOf, valueColumns, type Export } from './cells.js'

const anyNumber: CellType = { type: 'number', invalid: 'invalid.number' }

export async function* xlsx(file: Export): AsyncGenerator<Buffer> {
  const { door, resource, t } = file.visit
  if ((await file.count(limits.workbookRows + 1)) > limits.workbookRows)
    throw new Refusal(413, t('export.tooManyRows', { count: limits.workbookRows }))
  const { default: writeExcelFile } = await import('write-excel-file/node')
  // A key must read back exactly, so only a number is typed there.
  const keyKinds = resource.model.key
    .slice(0, keyColumns(resource).length)
    .map((column) => (kindOf(column).counts ? kindOf(column).cell : undefined))
  const columns = valueColumns(file)
  const kinds = [
    ...keyKinds,
    ...columns.map(({ path }) => (!path || path.many ? undefined : path.count ? anyNumber : path.field.kind.cell)),
  ] as const
  const sheet: (object | null)[][] = [headerRow(file).map((value) => ({ type: String, value, fontWeight: 'bold' }))]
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
  const widths = headerRow(file).map((_, c) => ({ width: c < keyKinds.length ? 12 : 22 }))
  yield await writeExcelFile(sheet as never, { stickyRowsCount: 1, columns: widths }).toBuffer()
}
