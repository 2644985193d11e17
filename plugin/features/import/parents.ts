import { cached, groupBy, unique } from '../../base/collections.js'
import { truncate } from '../../base/names.js'
import { pacer } from '../../base/pace.js'
import { PackedTexts } from '../../base/packed-texts.js'
import type { Door } from '../../data/core/door.js'
import { ownField } from '../export/stamp.js'
import { rawText } from './cells.js'
import type { Draft, FileColumn } from './draft.js'
import { packItem, unpackItem, type LineFailure } from './items.js'
import type { Plan } from './plan.js'
import { ambiguous, foldText } from './related.js'

/** For a relation from a model to itself: the lines of the file that other lines name as their parent. */
export class Parents {
  /** By the column that names them: the columns whose cells it names them by, and each line under that text. */
  readonly #ways = new Map<FileColumn, { by: FileColumn[]; lines: Map<string, number[]> }[]>()

  static async of(door: Door, draft: Draft): Promise<Parents | undefined> {
    const { model, label } = door.resource
    const parents = new Parents(door)
    const inFile = (names: readonly (string | undefined)[]) =>
      names.map((name) => draft.columns.find(({ target }) => target?.sets?.column && target.name === name))
    for (const column of draft.columns) {
      const relation = column.target?.sets?.relation
      if (relation?.target !== model || relation.from.length === 0) continue
      const labels = column.target?.holds
        ? []
        : label.alternatives.map(({ parts }) => parts.map((part) => ownField(part)?.name))
      const ways = [relation.to.map(({ name }) => name), ...labels].map(inFile)
      const whole = ways.filter((by): by is FileColumn[] => !by.includes(undefined))
      parents.#ways.set(
        column,
        whole.map((by) => ({ by, lines: new Map() })),
      )
    }
    const [ways, pace] = [[...parents.#ways.values()].flat(), pacer()]
    if (ways.length === 0) return undefined
    for (const { line, cells } of draft.table.rows()) {
      for (const { by, lines } of ways)
        cached(lines, Parents.#folded(by.map(({ index }) => rawText(cells[index])).join(' ')), () => []).push(line)
      await pace()
    }
    return parents
  }

  static #folded = (text: string): string => foldText(truncate(text, 300).replaceAll(' · ', ' '))

  private constructor(private readonly door: Door) {}

  /** By line, the fields that it was found by. */
  readonly foundBy = new Map<number, string[]>()

  /** Throws `Invalid` where several lines fit. */
  lineOf(column: FileColumn, text: string): number | undefined {
    const { language } = this.door
    for (const { by, lines } of this.#ways.get(column) ?? []) {
      const [line, ...others] = lines.get(Parents.#folded(text)) ?? []
      if (line === undefined) continue
      const named = (each: number) => ({ label: text, id: `${language.t('import.line')} ${each}` })
      if (others.length > 0) throw ambiguous(language, text, [line, ...others.slice(0, 10)].map(named))
      this.foundBy.set(
        line,
        by.flatMap(({ target }) => target?.name ?? []),
      )
      return line
    }
    return undefined
  }
}

/** A line that waits for others: by relation, the line that it names. */
export type Waiting = Map<number, Record<string, number>>

/**
 * Puts each item after those that it names, and gives it the values that will find them. A line whose parent is not
 * written, or leads back to it, is refused.
 */
export async function parentsFirst(
  { language }: Door,
  { items, names }: Pick<Plan, 'items' | 'names'>,
  waiting: Waiting,
  { foundBy }: Parents,
): Promise<{ items: PackedTexts; failures: (LineFailure & { key?: string })[] }> {
  const [places, pace] = [new Map<number, number>(), pacer()]
  const itemAt = (place = -1) => unpackItem(items.get(place) ?? '{"values":{}}', names)
  for (let place = 0; place < items.length; place++, await pace()) places.set(itemAt(place).line, place)
  const children = groupBy(
    [...waiting].flatMap(([line, named]) => Object.values(named).map((parent) => ({ line, parent }))),
    ({ parent }) => parent,
  )
  const [ordered, done] = [new PackedTexts(), new Set<number>()]
  let level = [...places.keys()].filter((line) => !waiting.has(line))
  for (let depth = 0; level.length > 0; depth++) {
    for (const line of level) {
      const parents = Object.entries(waiting.get(line) ?? {}).map(([relation, parent]) => {
        const { values } = itemAt(places.get(parent))
        return [
          relation,
          Object.fromEntries(Object.entries(values).filter(([name]) => foundBy.get(parent)?.includes(name))),
        ]
      })
      ordered.push(packItem({ ...itemAt(places.get(line)), depth, parents: Object.fromEntries(parents) }, names))
      done.add(line)
      await pace()
    }
    const next = unique(level.flatMap((line) => children.get(line)?.map((child) => child.line) ?? []))
    level = next.filter((line) => Object.values(waiting.get(line) ?? {}).every((parent) => done.has(parent)))
  }
  const failures = [...waiting].flatMap(([line, named]) => {
    const parent = String(Object.values(named).find((each) => !done.has(each)))
    return done.has(line)
      ? []
      : { line, key: itemAt(places.get(line)).key, reason: language.t('import.noParent', { line: parent }) }
  })
  return { items: ordered, failures }
}
