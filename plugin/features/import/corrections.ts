// What the user has typed or chosen in the preview for cells that were refused. The file itself stays as it was sent.
import { groupBy } from '../../base/collections.js'
import { digest } from '../../base/digest.js'
import type { Field } from '../../config/model/resource.js'
import type { SheetCell } from '../../formats/read/cell.js'
import type { FileRow } from '../../formats/read/rows.js'
import type { Sheet } from '../../formats/read/table.js'
import { rawText } from './cells.js'
import type { Mapping } from './mapping.js'

export interface Correction {
  line: number
  field: string
  /** A digest of what it corrects. It does not apply once the cell, or the stored value in a conflict, is another. */
  of: string
  /** What the field's input holds, to be taken in place of the cell. */
  text?: string
  /** Whether the text is also for the other refused cells of this field that have the same value. */
  isForAll?: boolean
  /** Whose value wins a conflict. */
  keep?: 'mine' | 'theirs'
}

const shortDigest = (...parts: unknown[]): string => digest(JSON.stringify(parts)).slice(0, 12)

/** The same for every cell of a field that has the same value. */
export const valueId = (field: string, of: string): string => `${field} ${of}`

/** Finds the corrections for the lines of a file. */
export class Corrections {
  readonly #byLine: Map<number, Correction[]>
  readonly #forAll: Map<string, Correction>

  constructor(
    private readonly mapping: Mapping,
    all: readonly Correction[],
  ) {
    this.#byLine = groupBy(all, ({ line }) => line)
    this.#forAll = new Map(all.filter((each) => each.isForAll).map((each) => [valueId(each.field, each.of), each]))
  }

  /** What a line says of a field. A relation may have two columns, and a field may have none. */
  cellText({ cells }: FileRow, field: Field): string {
    const columns = this.mapping.columns.filter(({ target }) => target?.sets === field)
    return columns.map(({ index }) => rawText(cells[index])).find(Boolean) ?? ''
  }

  /** The `of` of a correction to a cell. For a conflict, `stored` is the other value. */
  digestOf(fileRow: FileRow, field: Field, stored?: string): string {
    return shortDigest(this.mapping.table.sheet?.chosen, this.cellText(fileRow, field), stored)
  }

  /** The correction that was made on this very line. */
  own(fileRow: FileRow, field: Field, stored?: string): Correction | undefined {
    const found = this.#byLine.get(fileRow.line)?.find((each) => each.field === field.name)
    if (found && found.of === this.digestOf(fileRow, field, stored)) return found
    return undefined
  }

  /** By field, the texts that were typed on this line. */
  typedOn(fileRow: FileRow, fields: readonly Field[]): Map<Field, string> {
    const typed = new Map<Field, string>()
    if (!this.#byLine.has(fileRow.line)) return typed
    for (const field of fields) {
      const text = this.own(fileRow, field)?.text
      if (text !== undefined) typed.set(field, text)
    }
    return typed
  }

  /** The text that was typed on another line, for every cell like this one. */
  typedForAll(fileRow: FileRow, field: Field): string | undefined {
    if (this.#forAll.size === 0) return undefined
    return this.#forAll.get(valueId(field.name, this.digestOf(fileRow, field)))?.text
  }

  /** The cells by which a line finds its row, which may be among those corrected. */
  cellsToMatch({ cells }: FileRow, typed: ReadonlyMap<Field, string>): readonly SheetCell[] {
    if (typed.size === 0) return cells
    return cells.map((cell, index) => {
      const field = this.mapping.columns[index]?.target?.sets
      if (!field || field.relation) return cell
      return typed.get(field) ?? cell
    })
  }
}

/** By line, what tells a row from the others: its cells, and how many rows with the same cells stand before it. */
function identitiesOf(sheet: Sheet): Map<number, string> {
  const seen = new Map<string, number>()
  const identities = new Map<number, string>()
  for (const { line, cells } of sheet.rows()) {
    const content = shortDigest(cells.map((cell) => rawText(cell)))
    const earlier = seen.get(content) ?? 0
    seen.set(content, earlier + 1)
    identities.set(line, `${content} ${earlier}`)
  }
  return identities
}

/** No row has this line. */
const noLine = 0

/**
 * Moves corrections with their rows, from pasted text to that text as it was edited. One whose row has gone or has
 * changed is dropped, unless it is for all cells with its value.
 */
export function followRows(corrections: readonly Correction[], before: Sheet, after: Sheet): Correction[] {
  const identities = identitiesOf(before)
  const lines = new Map([...identitiesOf(after)].map(([line, identity]) => [identity, line]))
  return corrections
    .map((each) => ({ ...each, line: lines.get(identities.get(each.line) ?? '') ?? noLine }))
    .filter(({ line, isForAll }) => line !== noLine || isForAll)
}
