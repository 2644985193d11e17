import { wholeLabel } from '../../data/core/row.js'
import { rowsJson } from '../../ui/values/json.js'
import type { Export } from './cells.js'
import { csv } from './csv.js'
import { groupsCsv, groupsXlsx, type GroupTable } from './groups.js'
import { xlsx } from './xlsx.js'

async function* json({ visit, columns, batches }: Export): AsyncGenerator<string> {
  let separator = '[\n'
  for await (const rows of batches) {
    if (rows.length === 0) continue
    yield separator + (await rowsJson(visit, columns, rows, wholeLabel)).map((row) => JSON.stringify(row)).join(',\n')
    separator = ',\n'
  }
  yield separator === ',\n' ? '\n]\n' : '[]\n'
}

interface Format {
  type: string
  write(this: void, file: Export): AsyncGenerator<string | Buffer>
  /** Set where the format has a plain form. */
  writeGroups?(this: void, table: GroupTable): Promise<string | Buffer>
}

export const formats: Record<string, Format> = {
  csv: { type: 'text/csv; charset=utf-8', write: csv, writeGroups: groupsCsv },
  xlsx: {
    type: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    write: xlsx,
    writeGroups: groupsXlsx,
  },
  json: { type: 'application/json; charset=utf-8', write: json },
}

/** CSV is the operation itself, and the other formats are further routes of it. */
export const exportName = (extension: string): string => (extension === 'csv' ? 'export' : `export.${extension}`)
