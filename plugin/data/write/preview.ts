// What a draft would come to, while it is still being typed. It runs the same rules, formulas and checks as a save, but
// goes on past what is wrong or missing, calls no hook and writes nothing.
import type { AnyRow } from '../../access/context.js'
import { wholeRow } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import { foreignKeyTo } from '../../schema/model.js'
import { Door } from '../core/door.js'
import { keyOf } from '../core/row.js'
import { requireRow } from '../read/find.js'
import { loadByKeys } from '../read/load.js'
import { blankThoughRequired } from './applicable.js'
import { checkChosenSourcesTogether } from './chosen-sources.js'
import { complete, needsValues, type Completed, type DraftContext } from './complete.js'
import {
  collecting,
  errorsUnder,
  type ChildrenDraft,
  type Draft,
  type Prepared,
  type PreparedChildren,
} from './draft.js'
import { childLacksSource, lacksSource } from './formulas.js'
import { addInitialValues, authorise, childDoor } from './prepare.js'
import { takenValues } from './taken.js'
import { validate } from './validate.js'
import { valuesOf } from './values.js'

/** One row of a draft: the row itself, or one of its children. */
interface DraftRow {
  path: string | undefined
  door: Door
  prepared: Prepared
  context: DraftContext
}

export interface Preview {
  /** By a child's path, and under the empty path for the row itself. A row that could not be completed is missing. */
  rows: Map<string, Completed>
  errors: Record<string, string>
  /** The names of the errors that a `beforeSave` hook may yet put right. */
  advisory: Set<string>
}

function addErrors({ errors }: Preview, path: string | undefined, found: Readonly<Record<string, string>>): void {
  const named = path === undefined ? found : errorsUnder(path, found)
  for (const [name, message] of Object.entries(named)) errors[name] ??= message
}

async function openRow(door: Door, draft: Draft, back?: Field): Promise<Prepared> {
  const prepared = await authorise(door, draft, back)
  if (prepared.isNew) await collecting({}, () => addInitialValues(door, prepared, back))
  // An input that cannot be read has no value for now. Its stored one would give a misleading result.
  for (const name of Object.keys(draft.errors ?? {})) {
    const field = door.resource.fields.get(name)
    if (field && !field.relation?.list) prepared.values.set(field, null)
  }
  return prepared
}

async function openChildRows(parent: DraftRow, { plan, drafts }: ChildrenDraft): Promise<DraftRow[]> {
  const { draft } = parent.prepared
  const { previous } = parent.context
  const door = await childDoor(parent.door, plan, draft.key)
  const back = plan.resource.fields.get(plan.back.name)
  const keys = drafts.map(({ key }) => key).filter((key) => key !== undefined)
  const editable = { where: await door.permit('update'), unmasked: true }
  const stored = keys.length > 0 ? await loadByKeys(door, keys, editable, wholeRow(plan.resource)) : []
  const foreignKey = previous && foreignKeyTo(plan.back, previous)
  const rows: DraftRow[] = []
  for (const child of drafts) {
    const prepared = await openRow(door, { ...child, mode: draft.mode }, back)
    const context = { previous: stored.find((row) => keyOf(row) === child.key), foreignKey }
    if (prepared.isNew || context.previous) rows.push({ path: child.path, door, prepared, context })
  }
  await checkChosenSourcesTogether(
    door,
    rows.map(({ prepared }) => prepared),
  )
  return rows
}

/** Completes a row without the values that are refused. */
async function completeRow(preview: Preview, row: DraftRow): Promise<Completed | undefined> {
  const { path, door, prepared, context } = row
  addErrors(preview, path, prepared.draft.errors ?? {})
  const errors: Record<string, string> = {}
  const completed = await collecting(errors, () => complete(door, prepared, context))
  addErrors(preview, path, errors)
  if (completed) {
    preview.rows.set(path ?? '', completed)
    return completed
  }
  const refused = [...prepared.values.keys()].filter(({ name }) => name in errors)
  if (refused.length === 0) return undefined
  for (const field of refused) prepared.values.delete(field)
  return completeRow(preview, row)
}

/** A child that is only half filled in is left out of its parent's values, so that the others still have a total. */
async function completeChildren(preview: Preview, parent: DraftRow, changes: ChildrenDraft, rows: readonly DraftRow[]) {
  const { plan } = changes
  const usable: PreparedChildren = { plan, rows: [], removals: changes.removals }
  const sources = parent.door.resource.formulas.flatMap(({ children }) => children)
  const readByParent = sources.filter(({ field }) => field === plan.field)
  for (const row of rows) {
    const { path = '', prepared } = row
    const completed = await completeRow(preview, row)
    const values = completed && (await valuesWith(row, completed))
    const isWhole =
      values !== undefined &&
      !plan.resource.formulas.some((formula) => formula.type === 'derive' && lacksSource(formula, values)) &&
      !readByParent.some((source) => childLacksSource(source, values))
    const { key } = prepared.draft
    if (isWhole) usable.rows.push(Object.assign(prepared, { path }))
    else if (key !== undefined) usable.removals = [...usable.removals, { key, path }]
  }
  return usable
}

/** `complete` leaves `values` empty in a view that has no use for them itself. */
async function valuesWith({ door, prepared, context }: DraftRow, completed: Completed): Promise<AnyRow> {
  if (!needsValues(door.resource)) {
    const columns = { ...context.previous, ...prepared.assigned, ...context.foreignKey }
    completed.values = await valuesOf(door, columns, completed.given)
  }
  return completed.values
}

/** Adds what the schema, the conditions and the unique indexes would refuse. `others` are the draft's rows of its view. */
async function checkRow(preview: Preview, row: DraftRow, others: readonly string[]): Promise<void> {
  const { path, door, context } = row
  const completed = preview.rows.get(path ?? '')
  if (!completed) return
  const values = await valuesWith(row, completed)
  const errors: Record<string, string> = {}
  await collecting(errors, () => validate(door, completed, context.previous))
  addErrors(preview, path, errors)

  // A save finds the rest only after its hook has run.
  const certain = new Set(Object.keys(preview.errors))
  addErrors(preview, path, blankThoughRequired(door, completed))
  addErrors(preview, path, await takenValues(door, completed.given, values, others))
  if (!door.resource.hooks.beforeSave) return
  for (const name of Object.keys(preview.errors)) if (!certain.has(name)) preview.advisory.add(name)
}

const storedKeys = (drafts: readonly { key?: string }[]): string[] =>
  drafts.map(({ key }) => key).filter((key) => key !== undefined)

/** `isChecked` says by its path whether a row is to be checked too, which costs statements. */
export async function previewDraft(door: Door, draft: Draft, isChecked: (path: string) => boolean): Promise<Preview> {
  const preview: Preview = { rows: new Map(), errors: {}, advisory: new Set() }
  const prepared = await openRow(door, draft)
  const root: DraftRow = { path: undefined, door, prepared, context: { previous: undefined } }
  if (draft.key !== undefined)
    root.context.previous = await requireRow(door, prepared.operation, draft.key, wholeRow(door.resource), {
      unmasked: true,
    })

  for (const changes of draft.children ?? []) {
    const rows = await openChildRows(root, changes)
    prepared.children.push(await completeChildren(preview, root, changes, rows))
    // Children may swap their unique values, or take those of one that is removed.
    const siblings = storedKeys([...changes.drafts, ...changes.removals])
    for (const row of rows) if (isChecked(row.path ?? '')) await checkRow(preview, row, siblings)
  }
  await completeRow(preview, root)
  if (isChecked('')) await checkRow(preview, root, storedKeys([draft]))
  return preview
}
