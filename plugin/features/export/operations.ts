import { Readable } from 'node:stream'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { words } from '../../base/names.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import { countOf, narrowed } from '../../data/query/match.js'
import { inOrder, termsOf } from '../../data/query/page.js'
import { streamRows } from '../../data/query/stream.js'
import { listedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import { attachment } from '../../web/page.js'
import { readState } from '../list/state.js'
import { exportNeeds } from './cells.js'
import { exportName, formats } from './formats.js'
import { groupTable } from './groups.js'
import { exportMenu } from './menu.js'

export const exportOperations: Operation[] = Object.entries(formats).map(
  ([extension, { type, write, writeGroups }]) => ({
    name: exportName(extension),
    path: `/-/export.${extension}`,
    base: ['list'],
    available: (_, options) => options.export !== false,
    onList: extension === 'csv' ? { footer: (visit, state) => exportMenu(visit, state) } : undefined,
    async get(visit) {
      const { door, resource, reply, t } = visit
      const state = await readState(visit, visit.query)
      const { asked, sort, columnsChosen: chosen } = state
      const plain = writeGroups !== undefined && visit.query.get('plain') === 'true'
      const columns = chosen || plain ? state.columns : state.offered
      if (asked.problems[0]) throw new Refusal(400, asked.problems[0].message)
      const match = await narrowed(await listedMatch(visit, asked), await door.rule('export'))
      const send = (content: Readable | Buffer | string) =>
        reply
          .type(type)
          .header('content-disposition', attachment(`${words(resource.name.many).join('-')}.${extension}`))
          .send(content)
      if (plain && state.summary && state.grouping)
        return send(await writeGroups(await groupTable(visit, state, match, state.grouping)))

      const ordered = await inOrder(match, await termsOf(match, sort))
      if (ordered.unsorted[0])
        throw new Refusal(413, t('list.unsorted', { label: ordered.unsorted[0].label, count: limits.memorySortRows }))
      const needs = mergeNeeds(
        resource,
        exportNeeds(resource, columns),
        extension === 'json' ? labelNeeds(resource) : undefined,
      )
      const stream = await started(
        write({
          visit,
          columns,
          chosen,
          plain,
          batches: streamRows(ordered, needs),
          count: (cap) => countOf(match, cap),
        }),
      )
      return send(stream)
    },
  }),
)

/** The first part is made before the answer starts, so that an early failure is still a proper page. */
async function started(parts: AsyncGenerator<string | Buffer>): Promise<Readable> {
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
