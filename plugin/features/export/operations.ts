// Exports a list's rows, as its filters or the selection give them. `formats.ts` lists the formats, and `cells.ts`
// turns values into text that an import reads back as the same values.
import { Readable } from 'node:stream'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { words } from '../../base/names.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import { countOf, narrowed } from '../../data/query/match.js'
import { inOrder, termsOf } from '../../data/query/page.js'
import { streamRows } from '../../data/query/stream.js'
import { withCurrencies } from '../../data/read/visibility.js'
import { listedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import { attachment } from '../../web/page.js'
import type { Visit } from '../../web/visit.js'
import { readState } from '../list/state.js'
import { exportNeeds } from './cells.js'
import { exportName, formats, type ExportFormat } from './formats.js'
import { groupTable } from './groups.js'
import { exportMenu } from './menu.js'
import { noteExport } from './note.js'

async function contentOf(visit: Visit, extension: string, { write, writeGroups }: ExportFormat) {
  const { door, resource, t } = visit
  const state = await readState(visit, visit.query)
  const { asked, sort, columnsChosen: chosen } = state
  if (asked.problems[0]) throw new Refusal(400, asked.problems[0].message)
  const match = await narrowed(await listedMatch(visit, asked), await door.rule('export'))
  const plain = writeGroups !== undefined && visit.query.get('plain') === 'true'
  const note = () => noteExport(visit, extension, asked, match)
  if (plain && state.summary && state.grouping) {
    const table = await groupTable(visit, state, match, state.grouping)
    await note()
    return writeGroups(table)
  }

  const ordered = await inOrder(match, await termsOf(match, sort))
  if (ordered.unsorted[0])
    throw new Refusal(413, t('list.unsorted', { label: ordered.unsorted[0].label, count: limits.memorySortRows }))
  const columns = await withCurrencies(door, chosen || plain ? state.columns : state.offered)
  // JSON also has each row's own label.
  const ownLabel = extension === 'json' ? labelNeeds(resource) : undefined
  const batches = streamRows(ordered, mergeNeeds(resource, exportNeeds(resource, columns), ownLabel))
  return started(write({ visit, columns, chosen, plain, batches, count: (cap) => countOf(match, cap) }), note)
}

export const exportOperations: Operation[] = Object.entries(formats).map(([extension, format]) => ({
  name: exportName(extension),
  path: `/-/export.${extension}`,
  base: ['list'],
  available: (_, options) => options.export !== false,
  // One menu lists every format.
  onList: extension === 'csv' ? { footer: (visit, state) => exportMenu(visit, state) } : undefined,
  async get(visit) {
    const content = await contentOf(visit, extension, format)
    const fileName = `${words(visit.resource.name.many).join('-')}.${extension}`
    return visit.reply.type(format.type).header('content-disposition', attachment(fileName)).send(content)
  },
}))

/** The first part is made before the answer starts, so that an early failure is still a proper page. */
async function started(parts: AsyncGenerator<string | Buffer>, beforeSending: () => Promise<void>): Promise<Readable> {
  const first = await parts.next()
  await beforeSending()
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
