import { inPool } from '../../base/collections.js'
import { NoAnswer, within } from '../../base/deadline.js'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { FieldFilter, Filter } from '../../config/screens/filters.js'
import { groupsIn } from '../../data/groups/groups.js'
import { choosable, fewChoices } from '../../data/query/choices.js'
import { countOf, matching } from '../../data/query/match.js'
import { inBoth } from '../../data/query/selection.js'
import { mayQuery } from '../../data/read/visibility.js'
import { readCriteria } from '../../ui/query/criteria.js'
import { emptyChoice, filterCriteria } from '../../ui/query/filter-criteria.js'
import { listedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'

export const hasCounts = (filter: Filter): filter is FieldFilter =>
  filter.control === 'relation' ||
  (filter.control !== 'custom' && (filter.choices ?? filter.path.field.kind.choices) !== undefined)

const patience = 1500

/** By choice, how many rows it would give beside the other filters. Undefined where that would be slow. */
async function countChoices(visit: Visit, filter: FieldFilter): Promise<Record<string, number> | undefined> {
  const { door, resource } = visit
  const query = new URLSearchParams([...visit.query].filter(([name]) => !filter.parameters.includes(name)))
  const match = await listedMatch(visit, await readCriteria(door, query))
  const size = await countOf(match, limits.countedRows + 1)
  if (size > limits.countedRows) return undefined
  const path = filter.control === 'text' ? undefined : resource.list.groupable.get(filter.name)
  const allowed = filter.source && (await choosable(door, filter.source, {}))
  if (path) {
    const groups = await groupsIn(match, { path, per: 'month' })
    return groups && Object.fromEntries(groups.map(({ id, count }) => [id.replace(/^=/, ''), count]))
  }
  if (size > limits.countedRowsPerChoice) return undefined
  const { options, more } = filter.source
    ? await fewChoices(door, filter.source, allowed ?? true)
    : { options: filter.choices ?? filter.path.field.kind.choices?.(door.language) ?? [], more: false }
  if (more) return undefined
  const counts: [string, number][] = []
  await inPool(
    [...options.map(({ value }) => value), ...(filter.source && filter.empty ? [emptyChoice] : [])],
    2,
    async (value) => {
      const own = await matching(door, 'list', {
        ...(await filterCriteria(door, filter, { values: [value], not: [] }, 0)),
        trash: query.has('trash'),
      })
      counts.push([value, await countOf(await inBoth(match, own))])
    },
  )
  return Object.fromEntries(counts)
}

export const countsOperation: Operation = {
  name: 'list.counts',
  path: '/-/counts/:field',
  interruptible: true,
  available: (_, { list }) => list?.filters !== false,
  async get(visit) {
    const { door, resource, params, reply, t } = visit
    const filter = resource.list.filters.find(({ name }) => name === params.field)
    if (!filter || !hasCounts(filter) || !(await mayQuery(door, filter.path)))
      throw new Refusal(404, t('error.noChoices'))
    const counts = await within(patience, countChoices(visit, filter)).catch((error: unknown) =>
      error instanceof NoAnswer ? undefined : Promise.reject(error),
    )
    return reply.send({ counts: counts ?? null })
  },
}
