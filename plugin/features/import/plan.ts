import { createHash } from 'node:crypto'
import { setImmediate } from 'node:timers/promises'
import type { AnyRow } from '../../access/context.js'
import { allOf, anyOf } from '../../access/where.js'
import { chunks, filterAsync, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { isKey } from '../../config/inputs.js'
import { fieldsOf } from '../../config/layout.js'
import { labelNeeds, mergeNeeds } from '../../config/needs.js'
import type { Field } from '../../config/resource.js'
import type { Door } from '../../data/door.js'
import { reasonOf } from '../../data/failures.js'
import { forbidden, knowable, notFound } from '../../data/find.js'
import { among } from '../../data/keys.js'
import { idOfValues, rowsHaving } from '../../data/by-values.js'
import { keyOf, labelOf, type Row } from '../../data/row.js'
import { prepareSave } from '../../data/save.js'
import { packValues } from '../jobs/packed.js'
import { rawText, Unanswered } from './cells.js'
import type { Draft } from './draft.js'
import { lineReader, valuesOf, type Settings } from './line.js'
import { stateOf, storedNeeds } from './stored.js'
import type { LineFailure, Item } from './write.js'

export const verdicts = ['refused', 'create', 'update', 'unchanged'] as const
export type Verdict = (typeof verdicts)[number]

const shownLines = 20

export interface Sample {
  line: number
  label: string
  settings?: Settings
  reason?: string
}

/** What importing a draft would do. */
export interface Plan {
  counts: Record<Verdict, number>
  samples: Record<Verdict, Sample[]>
  items: Item[]
  failures: LineFailure[]
  /** Differs where anything else would be written, or a row that would be written has changed. */
  digest: string
}

/** The values by which a line names its row: none where it is blank there, or the reason why they cannot be read. */
function identityAt({ language }: Door, { matcher, columns }: Draft, position: number): AnyRow | Error | undefined {
  const values: AnyRow = {}
  for (const { field, index } of matcher?.parts ?? []) {
    const { cells, format } = columns[index]!
    const text = rawText(cells[position])
    if (text === '') return undefined
    try {
      // A stored value need not be one that a form would take today.
      const exact = field.kind.name === 'text' || field.kind.name === 'integer' ? field.kind.decode(text) : undefined
      values[field.name] = exact ?? field.kind.parse(format!.read(cells[position]!), language)
    } catch (error) {
      if (error instanceof Unanswered) return error
      if (error instanceof Invalid) return new Invalid({ [field.name]: error.message })
      throw error
    }
  }
  return matcher && values
}

/** The fields that a line may set on a new row, or on a stored one. Rules that depend on the row are asked later. */
async function inputsFor(door: Door, row: Row | undefined): Promise<Set<Field>> {
  const { form, import: plan } = door.resource
  const inForm = plan.followsForm ? fieldsOf(await form.layout({ ...door.context, row })) : plan.fields
  const fields = plan.fields.filter((field) => inForm.includes(field) && !(row && isKey(door.resource, field)))
  return new Set(await filterAsync(fields, async (field) => (await door.writable(field)) !== false))
}

/** Works out every line without writing. Stored rows and their rules are read a batch at a time. */
export async function planImport(door: Door, draft: Draft): Promise<Plan> {
  const { resource, language } = door
  const { table, columns, matcher } = draft
  const fields = unique(columns.flatMap(({ target }) => target?.sets ?? []))
  const needs = mergeNeeds(resource, storedNeeds(resource, fields), labelNeeds(resource))
  const matched = matcher?.parts.map(({ field }) => field.column!) ?? []
  const mayUpdate = resource.operations.has('update') && allOf(await door.permit('update'), await door.rule('import'))
  const mayCreate = await door.offers('create')
  const visible = allOf(
    anyOf(await knowable(door), mayUpdate),
    ...(await Promise.all(matcher?.parts.map(({ field }) => door.readable(field)) ?? [])),
  )
  // A new row could not be given a value that no file may set, such as a generated key.
  const mustExist = matcher?.parts.some(
    ({ field, index }) => !columns[index]!.target!.sets && !resource.assign.has(field.name),
  )
  const read = lineReader(door, draft)
  const newInputs = await inputsFor(door, undefined)
  let oldInputs: Set<Field> | undefined

  const plan: Plan = {
    counts: { refused: 0, create: 0, update: 0, unchanged: 0 },
    samples: { refused: [], create: [], update: [], unchanged: [] },
    items: [],
    failures: [],
    digest: '',
  }
  const note = (verdict: Verdict, sample: Sample) => {
    if (plan.counts[verdict]++ < shownLines) plan.samples[verdict].push(sample)
  }
  const hash = createHash('sha256')
  const firstLines = new Map<string, number>()

  for (const positions of chunks([...table.rows.keys()], 500)) {
    const identities = positions.map((position) => identityAt(door, draft, position))
    const sets = identities.filter((each): each is AnyRow => each !== undefined && !(each instanceof Error))
    const found = await rowsHaving(door, visible, matched, sets, needs)
    const keys = [...found.values()].flat().map(keyOf)
    const updatable = await among(door, keys, mayUpdate)
    const writable = new Map<Field, Set<string>>()
    for (const field of fields) writable.set(field, await among(door, keys, await door.writable(field)))

    for (const [i, position] of positions.entries()) {
      const { line } = table.rows[position]!
      const identity = identities[i]
      let row: Row | undefined
      try {
        if (identity instanceof Error) throw identity
        if (identity) {
          const id = idOfValues(matched, identity)
          if ((found.get(id)?.length ?? 0) > 1)
            throw new Invalid(language.t('error.notSingle', { name: resource.name.one }))
          row = found.get(id)?.[0]
          if (!row && mustExist) throw notFound(door)
          if (firstLines.has(id)) throw new Invalid(language.t('import.repeated', { line: String(firstLines.get(id)) }))
          firstLines.set(id, line)
        }
        if (!row && !mayCreate) throw identity ? notFound(door) : forbidden(door)
        if (row && (!oldInputs || resource.form.varies)) oldInputs = await inputsFor(door, row)
        const key = row && keyOf(row)
        const inputs =
          key === undefined ? newInputs : new Set([...oldInputs!].filter((field) => writable.get(field)?.has(key)))
        const settings = await read(position, row, inputs)
        const sample = { line, label: row ? labelOf(row) : '', settings }
        if (row && settings.size === 0) {
          note('unchanged', sample)
          continue
        }
        if (key !== undefined && !updatable.has(key)) throw forbidden(door)
        const values = valuesOf(settings)
        if (resource.form.schema) await prepareSave(door, { key, values, mode: 'import' })
        const item: Item = { line, key, values: packValues(values), was: row && stateOf(row, [...values.keys()]) }
        hash.update(JSON.stringify([item, row && stateOf(row, fields)]))
        plan.items.push(item)
        note(row ? 'update' : 'create', sample)
      } catch (error) {
        if (error instanceof Unanswered) continue
        const reason = reasonOf(door, error)
        plan.failures.push({ line, reason })
        note('refused', { line, label: row ? labelOf(row) : '', reason })
      }
    }
    // SQLite's driver blocks the process, so waiting requests get their turn here.
    await setImmediate()
  }
  return { ...plan, digest: hash.digest('base64url') }
}
