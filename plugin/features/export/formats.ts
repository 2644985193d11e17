import { wholeLabel } from '../../data/core/row.js'
import { rowsJson } from '../../ui/values/json.js'
import type { Export } from './cells.js'
import { csv } from './csv.js'
import { groupsCsv, groupsXlsx, type GroupTable } from './groups.js'
import { xlsx } from './xlsx.js'

async function* json({ visit, columns, batches }: Export): AsyncGenerator<string> {
  let isEmpty = true
  for await (const rows of batches) {
    if (rows.length === 0) continue
    const objects = await rowsJson(visit, columns, rows, wholeLabel)
    const before = isEmpty ? '[\n' : ',\n'
    yield before + objects.map((object) => JSON.stringify(object)).join(',\n')
    isEmpty = false
  }
  yield isEmpty ? '[]\n' : '\n]\n'
}

export interface ExportFormat {
  type: string
  write(this: void, file: Export): AsyncGenerator<string | Buffer>
  /** Only for a format that has a plain export, which is for reading and not for importing. */
  writeGroups?(this: void, table: GroupTable): Promise<string | Buffer>
}

export const formats: Record<string, ExportFormat> = {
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
