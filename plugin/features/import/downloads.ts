import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { pacer } from '../../base/pace.js'
import type { Door } from '../../data/core/door.js'
import { csvLines } from '../../formats/write/csv.js'
import { attachment } from '../../web/page.js'
import type { Visit } from '../../web/visit.js'
import type { Sheet } from '../../formats/read/table.js'
import { rawText } from './cells.js'
import type { LineFailure } from './items.js'

/** The refused lines under the file's own headers, so that they can be corrected and imported in turn. */
export async function* refusedCsv(
  { language }: Door,
  table: Sheet,
  failures: readonly LineFailure[],
): AsyncGenerator<string> {
  const reasons = new Map(failures.map(({ line, reason }) => [line, reason]))
  const pace = pacer()
  let rows: string[][] = []
  yield await csvLines([[...table.headers, language.t('import.line'), language.t('import.reason')]])
  for (const { line, cells } of table.rows()) {
    const reason = reasons.get(line)
    if (reason !== undefined) rows.push([...cells.map((cell) => rawText(cell)), String(line), reason])
    if (rows.length === 100) {
      yield await csvLines(rows, false)
      rows = []
    }
    await pace()
  }
  yield await csvLines(rows, false)
}

export function sendCsv(
  { reply, resource }: Visit,
  suffix: string,
  content: string | Buffer | AsyncIterable<string>,
): FastifyReply {
  reply.type('text/csv; charset=utf-8').header('content-disposition', attachment(`${resource.name.many}-${suffix}.csv`))
  if (typeof content === 'string' || Buffer.isBuffer(content)) return reply.send(content)
  return reply.send(Readable.from(content, { objectMode: false }))
}
