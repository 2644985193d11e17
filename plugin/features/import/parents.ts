import { cached, groupBy, unique } from '../../base/collections.js'
import { truncate } from '../../base/names.js'
import { pacer } from '../../base/pace.js'
import { PackedTexts } from '../../base/packed-texts.js'
import type { Door } from '../../data/core/door.js'
import { ownField } from '../export/stamp.js'
import { rawText } from './cells.js'
import { packItem, unpackItem, type ItemFailure } from './items.js'
import type { FileColumn, Mapping } from './mapping.js'
import { ambiguous, foldText } from './related.js'

/** One way in which a cell can name another line: by the cells that the line has in these columns. */
interface LineIndex {
  by: FileColumn[]
  lines: Map<string, number[]>
}

const folded = (text: string): string => foldText(truncate(text, 300).replaceAll(' · ', ' '))

/** The ways in which a column can name other lines, still empty: by their key and, unless it holds keys, their label. */
function indexesFor({ resource: { model, label } }: Door, { columns }: Mapping, { target }: FileColumn): LineIndex[] {
  const relation = target?.sets?.relation
  if (relation?.target !== model || relation.from.length === 0) return []
  const ways: (string | undefined)[][] = [relation.to.map(({ name }) => name)]
  if (!target?.holds) ways.push(...label.alternatives.map(({ parts }) => parts.map((part) => ownField(part)?.name)))
  const columnOf = (name: string | undefined) =>
    columns.find((each) => each.target?.sets?.column && each.target.name === name)
  return ways
    .map((names) => names.map(columnOf))
    .filter((by): by is FileColumn[] => !by.includes(undefined))
    .map((by) => ({ by, lines: new Map() }))
}

/** For a relation from a model to itself: finds the line of the file that another line names as its parent. */
export class Parents {
  /** By line, the fields that it was found by. */
  readonly foundBy = new Map<number, string[]>()

  /** Undefined where no column can name another line. */
  static async of(door: Door, mapping: Mapping): Promise<Parents | undefined> {
    const indexes = new Map(mapping.columns.map((column) => [column, indexesFor(door, mapping, column)]))
    const all = [...indexes.values()].flat()
    if (all.length === 0) return undefined
    const pace = pacer()
    for (const { line, cells } of mapping.table.rows()) {
      for (const { by, lines } of all) {
        const text = by.map(({ index }) => rawText(cells[index])).join(' ')
        cached(lines, folded(text), () => []).push(line)
      }
      await pace()
    }
    return new Parents(door, indexes)
  }

  private constructor(
    private readonly door: Door,
    private readonly indexes: Map<FileColumn, LineIndex[]>,
  ) {}

  /** Throws `Invalid` where several lines fit. */
  lineOf(column: FileColumn, text: string): number | undefined {
    const { language } = this.door
    for (const { by, lines } of this.indexes.get(column) ?? []) {
      const [line, ...others] = lines.get(folded(text)) ?? []
      if (line === undefined) continue
      const named = (each: number) => ({ label: text, id: `${language.t('import.line')} ${each}` })
      if (others.length > 0) throw ambiguous(language, text, [line, ...others.slice(0, 10)].map(named))
      const fields = by.flatMap(({ target }) => target?.name ?? [])
      this.foundBy.set(line, fields)
      return line
    }
    return undefined
  }
}

/** For each line that names other lines: by relation, the line that it names. */
export type ParentLines = Map<number, Record<string, number>>

/** The lines in generations: those that name no other, then their children, and so on. Lines in a cycle are in none. */
function* generations(lines: number[], parentLines: ParentLines): Generator<number[]> {
  const parentsOf = (line: number) => Object.values(parentLines.get(line) ?? {})
  const pairs = [...parentLines.keys()].flatMap((line) => parentsOf(line).map((parent) => ({ line, parent })))
  const children = groupBy(pairs, ({ parent }) => parent)
  const done = new Set<number>()
  let generation = lines.filter((line) => !parentLines.has(line))
  while (generation.length > 0) {
    yield generation
    for (const line of generation) done.add(line)
    const next = unique(generation.flatMap((line) => children.get(line)?.map((child) => child.line) ?? []))
    generation = next.filter((line) => parentsOf(line).every((parent) => done.has(parent)))
  }
}

/**
 * Puts each item after those that it names, and gives it the values that will find them. A line whose parent is not
 * written, or leads back to it, is refused.
 */
export async function parentsFirst(
  { language }: Door,
  { items, names }: { items: PackedTexts; names: string[] },
  parentLines: ParentLines,
  { foundBy }: Parents,
): Promise<{ items: PackedTexts; failures: ItemFailure[] }> {
  const pace = pacer()
  const itemAt = (place = -1) => unpackItem(items.get(place) ?? '{"values":{}}', names)
  const places = new Map<number, number>()
  for (let place = 0; place < items.length; place++) {
    places.set(itemAt(place).line, place)
    await pace()
  }
  function valuesThatFind(line: number) {
    const values = Object.entries(itemAt(places.get(line)).values)
    return Object.fromEntries(values.filter(([name]) => foundBy.get(line)?.includes(name)))
  }

  const ordered = new PackedTexts()
  const written = new Set<number>()
  let depth = 0
  for (const generation of generations([...places.keys()], parentLines)) {
    for (const line of generation) {
      const named = Object.entries(parentLines.get(line) ?? {})
      const parents = Object.fromEntries(named.map(([relation, parent]) => [relation, valuesThatFind(parent)]))
      ordered.push(packItem({ ...itemAt(places.get(line)), depth, parents }, names))
      written.add(line)
      await pace()
    }
    depth++
  }
  const orphans = [...parentLines].filter(([line]) => !written.has(line))
  const failures = orphans.map(([line, named]) => {
    const missing = Object.values(named).find((parent) => !written.has(parent))
    return { line, key: itemAt(places.get(line)).key, reason: language.t('import.noParent', { line: String(missing) }) }
  })
  return { items: ordered, failures }
}
