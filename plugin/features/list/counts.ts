import { inPool, unique } from '../../base/collections.js'
import { NoAnswer, withDeadline } from '../../base/deadline.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Path } from '../../config/model/path.js'
import type { FieldFilter, Filter } from '../../config/screens/filters.js'
import type { Door } from '../../data/core/door.js'
import { groupsIn } from '../../data/groups/groups.js'
import { choosable, fewChoices } from '../../data/query/choices.js'
import { countOf, matching, type Match } from '../../data/query/match.js'
import { inBoth } from '../../data/query/selection.js'
import { mayQuery } from '../../data/read/visibility.js'
import { readCriteria } from '../../ui/query/criteria.js'
import { emptyChoice, enteredFor, filterCriteria, type Entered } from '../../ui/query/filter-criteria.js'
import { listedMatch } from '../../ui/query/selection.js'
import type { Operation } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'
import { withEdits } from './edits.js'

export const hasCounts = (filter: Filter): filter is FieldFilter =>
  filter.control === 'relation' ||
  (filter.control !== 'custom' &&
    filter.control !== 'presence' &&
    (filter.choices ?? filter.path.field.kind.choices) !== undefined)

const timeoutMs = 1500

/** What a filter's editor holds, and what picking one more choice does to it. */
interface Editor {
  /** What stays, whichever choice is picked. */
  kept: Entered
  /** Whether "is not" is ticked, so that a choice takes its rows away. */
  isNegated: boolean
}

function editorOf(filter: FieldFilter, query: URLSearchParams): Editor {
  const entered = enteredFor(filter, query)
  const { values, not, empty } = entered
  const isNegated = query.getAll('_not').includes(`f.${filter.name}`) || (not.length > 0 && values.length === 0)
  // A relation's editor has "Empty only" among its choices.
  const isEmptyAChoice = filter.control === 'relation' && empty === 'true' && values.length === 0
  const kept = { ...entered }
  if (filter.match !== 'all') kept.values = []
  if (isNegated && filter.path.field.kind.twoValued) kept.not = []
  if (isEmptyAChoice) kept.empty = undefined
  return { kept, isNegated }
}

function withChoice({ kept, isNegated }: Editor, value: string): Entered {
  if (isNegated) return { ...kept, not: unique([...kept.not, value]) }
  return { ...kept, values: unique([...kept.values, value]) }
}

/** Undefined where a relation has too many. */
async function choicesOf(door: Door, filter: FieldFilter): Promise<string[] | undefined> {
  const { source, choices, path, empty } = filter
  if (!source) return (choices ?? path.field.kind.choices?.(door.language) ?? []).map(({ value }) => value)
  const { options, more } = await fewChoices(door, source, await choosable(door, source, {}))
  if (more) return undefined
  const values = options.map(({ value }) => value)
  if (empty) values.push(emptyChoice)
  return values
}

type Counts = Record<string, number>

/** Counts all choices in one query, for a field of which a row has one value. */
async function countByGroups(match: Match, filter: FieldFilter, path: Path, isNegated: boolean) {
  const groups = await groupsIn(match, { path, per: 'month' })
  if (!groups) return undefined
  const having = new Map(groups.map(({ id, count }) => [id.replace(/^=/, ''), count]))
  if (!isNegated) return Object.fromEntries(having)
  const all = groups.reduce((sum, { count }) => sum + count, 0)
  const choices = await choicesOf(match.door, filter)
  return choices && Object.fromEntries(choices.map((value) => [value, all - (having.get(value) ?? 0)]))
}

/** By choice, how many rows it would give beside the other filters. Undefined where that would be slow. */
async function countChoices(visit: Visit, filter: FieldFilter): Promise<Counts | undefined> {
  const { door, resource } = visit
  const query = withEdits(visit.query, resource.list.filters)
  const others = new URLSearchParams([...query].filter(([name]) => !filter.parameters.includes(name)))
  const match = await listedMatch(visit, await readCriteria(door, others))
  const size = await countOf(match, limits.countedRows + 1)
  if (size > limits.countedRows) return undefined

  const editor = editorOf(filter, query)
  async function narrowedBy(entered: Entered): Promise<Match> {
    const criteria = await filterCriteria(door, filter, entered, Date.now())
    return inBoth(match, await matching(door, 'list', { ...criteria, trash: query.has('trash') }))
  }
  const isGroupable = filter.control !== 'text' && filter.match !== 'all'
  const path = isGroupable && resource.list.groupable.get(filter.name)
  if (path) return countByGroups(await narrowedBy(editor.kept), filter, path, editor.isNegated)

  const choices = size <= limits.countedRowsPerChoice && (await choicesOf(door, filter))
  if (!choices) return undefined
  const counts = new Map<string, number>()
  await inPool(choices, 2, async (value) => {
    counts.set(value, await countOf(await narrowedBy(withChoice(editor, value))))
  })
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
    const counts = await withDeadline(timeoutMs, countChoices(visit, filter)).catch((error: unknown) => {
      if (error instanceof NoAnswer || error instanceof Invalid) return undefined
      throw error
    })
    return reply.send({ counts: counts ?? null })
  },
}
