import { wholeLabel } from '../../data/core/row.js'
import { rowsJson } from '../../ui/values/json.js'
import type { Export } from './cells.js'
import { csv } from './csv.js'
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

export const formats: Record<string, { type: string; write(file: Export): AsyncGenerator<string | Buffer> }> = {
  csv: { type: 'text/csv; charset=utf-8', write: csv },
  xlsx: { type: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', write: xlsx },
  json: { type: 'application/json; charset=utf-8', write: json },
}

/** CSV is the operation itself, and the other formats are further routes of it. */
export const exportName = (extension: string): string => (extension === 'csv' ? 'export' : `export.${extension}`)
