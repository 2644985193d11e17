import { createHash } from 'node:crypto'
import { setImmediate } from 'node:timers/promises'
import type { AnyRow } from '../../access/context.js'
import { allOf, anyOf } from '../../access/where.js'
import { chunks, filterAsync, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { isKey } from '../../config/model/inputs.js'
import { labelNeeds, mergeNeeds } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { reasonOf } from '../../data/core/failures.js'
import { among } from '../../data/core/keys.js'
import { knowable } from '../../data/core/parent-scope.js'
import { forbidden, notFound } from '../../data/core/refusals.js'
import { keyOf, labelOf, type Row } from '../../data/core/row.js'
import { idOfValues, rowsHaving } from '../../data/read/by-values.js'
import { prepareSave } from '../../data/write/save.js'
import { encodeKey } from '../../fields/key.js'
import { encodeValues } from '../../jobs/values.js'
import { rawText, Unanswered } from './cells.js'
import type { Draft } from './draft.js'
import { lineReader, valuesOf, type Settings } from './line.js'
import { stateOf, storedNeeds } from './stored.js'
import type { Item, LineFailure } from './write.js'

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

type Identity = AnyRow | Error | undefined

/** The values by which a line names its row: none where it is blank there, or the reason why they cannot be read. */
function identityAt({ language }: Door, { matcher, columns }: Draft, position: number): Identity {
  const values: AnyRow = {}
  for (const { field, index } of matcher?.parts ?? []) {
    const cell = columns[index]?.cells[position] ?? ''
    const text = rawText(cell)
    if (text === '') return undefined
    try {
      // A stored value need not be one that a form would take today.
      const { kind } = field
      const exact = kind.fromWord || kind.dayOf ? kind.decode(text) : undefined
      values[field.name] = exact ?? kind.parse(columns[index]?.format?.read(cell) ?? text, language)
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

/** The stored rows that a batch of lines names, and what the user may do to each. */
interface Stored {
  found: Map<string, Row[]>
  updatable: Set<string>
  writable: Map<Field, Set<string>>
}

async function storedRows(
  door: Door,
  { matcher }: Draft,
  fields: readonly Field[],
  identities: readonly Identity[],
): Promise<Stored> {
  const { resource } = door
  const matched = matcher?.parts.map(({ field }) => field) ?? []
  const mayUpdate = resource.operations.has('update') && allOf(await door.permit('update'), await door.rule('import'))
  const readable = await Promise.all(matched.map((field) => door.readable(field)))
  const found = await rowsHaving(
    door,
    allOf(anyOf(await knowable(door), mayUpdate), ...readable),
    matched.map(({ column }) => column),
    identities.filter((each): each is AnyRow => each !== undefined && !(each instanceof Error)),
    mergeNeeds(resource, storedNeeds(resource, fields), labelNeeds(resource)),
  )
  const keys = [...found.values()].flat().map(keyOf)
  const writable = new Map<Field, Set<string>>()
  for (const field of fields) writable.set(field, await among(door, keys, await door.writable(field)))
  return { found, writable, updatable: await among(door, keys, mayUpdate) }
}

/** Gives a function that finds the row of a line, or none for a new one. It throws where the line can have neither. */
function rowFinder(door: Door, { matcher, columns }: Draft) {
  const { resource, language } = door
  const matched = matcher?.parts.map(({ field }) => field.column) ?? []
  // A new row could not be given a value that no file may set, such as a generated key.
  const mustExist = matcher?.parts.some(
    ({ field, index }) => !columns[index]?.target?.sets && !resource.assign.has(field.name),
  )
  const firstLines = new Map<string, number>()
  return (line: number, identity: Identity, { found }: Stored): Row | undefined => {
    if (identity instanceof Error) throw identity
    if (!identity) return undefined
    const id = idOfValues(matched, identity)
    const alike = found.get(id) ?? []
    // On SQLite, keys of one instant differ by their spelling.
    const [row, other] =
      alike.length > 1 ? alike.filter((each) => encodeKey(matched, each) === encodeKey(matched, identity)) : alike
    if (other ?? (alike.length > 1 && !row))
      throw new Invalid(language.t('error.notSingle', { name: resource.name.one }))
    if (!row && mustExist) throw notFound(door)
    const subject = row ? keyOf(row) : id
    if (firstLines.has(subject))
      throw new Invalid(language.t('import.repeated', { line: String(firstLines.get(subject)) }))
    firstLines.set(subject, line)
    return row
  }
}

/** Gives a function that works out what a line would set. It throws where that is not allowed, or not valid. */
async function lineChecker(door: Door, draft: Draft) {
  const { form } = door.resource
  const read = lineReader(door, draft)
  const newInputs = (await door.offers('create')) && (await inputsFor(door, undefined))
  let oldInputs: Set<Field> | undefined
  return async (position: number, row: Row | undefined, isNamed: boolean, stored: Stored): Promise<Settings> => {
    let inputs = newInputs
    if (row) {
      if (!oldInputs || form.varies) oldInputs = await inputsFor(door, row)
      inputs = new Set([...oldInputs].filter((field) => stored.writable.get(field)?.has(keyOf(row))))
    }
    if (!inputs) throw isNamed ? notFound(door) : forbidden(door)
    const settings = await read(position, row, inputs)
    if (row && settings.size === 0) return settings
    if (row && !stored.updatable.has(keyOf(row))) throw forbidden(door)
    if (form.schema) await prepareSave(door, { key: row && keyOf(row), values: valuesOf(settings), mode: 'import' })
    return settings
  }
}

/** Works out every line without writing. Stored rows and their rules are read a batch at a time. */
export async function planImport(door: Door, draft: Draft): Promise<Plan> {
  const fields = unique(draft.columns.flatMap(({ target }) => target?.sets ?? []))
  const [findRow, check] = [rowFinder(door, draft), await lineChecker(door, draft)]
  const plan: Plan = {
    counts: { refused: 0, create: 0, update: 0, unchanged: 0 },
    samples: { refused: [], create: [], update: [], unchanged: [] },
    items: [],
    failures: [],
    digest: '',
  }
  const note = (verdict: Verdict, row: Row | undefined, sample: Omit<Sample, 'label'>) => {
    if (plan.counts[verdict]++ < shownLines) plan.samples[verdict].push({ ...sample, label: row ? labelOf(row) : '' })
  }
  const hash = createHash('sha256')

  for (const batch of chunks([...draft.table.rows.entries()], 500)) {
    const identities = batch.map(([position]) => identityAt(door, draft, position))
    const stored = await storedRows(door, draft, fields, identities)
    for (const [i, [position, { line }]] of batch.entries()) {
      let row: Row | undefined
      try {
        row = findRow(line, identities[i], stored)
        const settings = await check(position, row, identities[i] !== undefined, stored)
        note(!row ? 'create' : settings.size > 0 ? 'update' : 'unchanged', row, { line, settings })
        if (row && settings.size === 0) continue
        const values = encodeValues(valuesOf(settings))
        const item: Item = { line, key: row && keyOf(row), values, was: row && stateOf(row, [...settings.keys()]) }
        hash.update(JSON.stringify([item, row && stateOf(row, fields)]))
        plan.items.push(item)
      } catch (error) {
        if (error instanceof Unanswered) continue
        const reason = reasonOf(door, error)
        plan.failures.push({ line, reason })
        note('refused', row, { line, reason })
      }
    }
    // SQLite's driver blocks the process, so waiting requests get their turn here.
    await setImmediate()
  }
  return { ...plan, digest: hash.digest('base64url') }
}
