import type { FastifyReply } from 'fastify'
import type { Door } from '../../data/core/door.js'
import { csvLines } from '../../formats/write/csv.js'
import { attachment } from '../../web/page.js'
import type { Visit } from '../../web/visit.js'
import { rawText } from './cells.js'
import type { Draft } from './draft.js'
import type { LineFailure } from './write.js'

/** The refused lines under the file's own headers, so that they can be corrected and imported in turn. */
export function refusedCsv(
  { language }: Door,
  { table, columns }: Draft,
  failures: readonly LineFailure[],
): Promise<string> {
  const reasons = new Map(failures.map(({ line, reason }) => [line, reason]))
  const rows = table.rows.flatMap(({ line }, position) =>
    reasons.has(line)
      ? [[...columns.map(({ cells }) => rawText(cells[position])), String(line), reasons.get(line) ?? '']]
      : [],
  )
  return csvLines([[...table.headers, language.t('import.line'), language.t('import.reason')], ...rows])
}

export const sendCsv = ({ reply, resource }: Visit, suffix: string, content: string | Buffer): FastifyReply =>
  reply
    .type('text/csv; charset=utf-8')
    .header('content-disposition', attachment(`${resource.name.many}-${suffix}.csv`))
    .send(content)
