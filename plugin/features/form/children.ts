import type { AnyRow } from '../../access/context.js'
import { allOf } from '../../access/where.js'
import { listOf, unique } from '../../base/collections.js'
import { Invalid } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { Field } from '../../config/model/resource.js'
import type { ChildForm } from '../../config/screens/children.js'
import { blocksOf, fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { Escaped } from '../../data/core/escapes.js'
import { among, havingKeys } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { countOf, matching } from '../../data/query/match.js'
import { inOrder, readPage } from '../../data/query/page.js'
import { linkedTo, readablyLinked } from '../../data/read/links.js'
import { withRoomToSwap } from '../../data/write/parking.js'
import { remove } from '../../data/write/remove.js'
import { prepareSave, type Commit, type Saved } from '../../data/write/save.js'
import { foreignKeyTo } from '../../schema/model.js'
import { checkConflicts } from '../../ui/inputs/conflicts.js'
import {
  fieldsetNeeds,
  fingerprint,
  openFieldset,
  originalText,
  postedText,
  type Fieldset,
} from '../../ui/inputs/fieldset.js'
import { lockedSince, readFieldset } from '../../ui/inputs/read.js'

export interface Child {
  /** `lines.0`, which its inputs' names start with. */
  name: string
  fieldset: Fieldset
  /** The key that was posted for it, where no child of this parent has that. */
  strayKey: string | undefined
  removable: boolean
  removed: boolean
}

export interface ChildGroup {
  plan: ChildForm
  door: Door
  children: Child[]
  mayAdd: boolean
  /** Whether there are more than a form holds. */
  more: boolean
}

/** A child has no input here that its own form would keep from this user, or from a row that is stored or new. */
async function ownInputs({ resource, context }: Door, plan: ChildForm, row: AnyRow | undefined) {
  const { form } = resource
  const layout = await form.layout({ ...context, row })
  const offered = fieldsOf(layout)
  const withheld = plan.fields.filter((field) => form.fields.includes(field) && !offered.includes(field))
  const isShown = (field: Field) => blocksOf(layout, 'field').some((block) => block.field === field)
  return {
    fields: plan.fields.filter((field) => !withheld.includes(field)),
    disabled: withheld.filter((field) => isShown(field) || (row && !form.varies)),
  }
}

/** The children of a form: those that were posted, or else those that are stored. */
export async function openChildren(parent: Fieldset, declared: ChildForm): Promise<ChildGroup | undefined> {
  const { body, row, creating } = parent
  const plan = { ...declared, fields: declared.fieldsOn[creating ? 'create' : 'update'] }
  const group = plan.field.name
  const door = await parent.door.to(plan.resource)
  const writable = await parent.door.writable(plan.field)
  if (
    writable === false ||
    (await door.rule('list')) === false ||
    (row && (await among(parent.door, [keyOf(row)], writable)).size === 0)
  )
    return undefined

  const match = await matching(door, 'list', {
    where: row ? await readablyLinked(parent.door, plan.field, keyOf(row)) : false,
  })
  const stored = await readPage(
    await inOrder(match, []),
    fieldsetNeeds(plan.resource, plan.fields),
    0,
    limits.childRows + 1,
  )
  const rows = new Map(stored.map((each) => [keyOf(each), each]))
  const allowing = async (operation: string) =>
    among(door, [...rows.keys()], plan.operations.has(operation) && (await door.rule(operation)))
  const [editable, removable] = [await allowing('update'), await allowing('delete')]

  const pattern = new RegExp(`^(?:_\\w+\\.)?${group}\\.(\\d{1,6})(?:\\.|$)`)
  const posted = unique(body?.entries().flatMap(([name]) => pattern.exec(name)?.[1] ?? []) ?? [])
    .map(Number)
    .sort((a, b) => a - b)
  const entries = body
    ? posted.map((index) => ({ index, key: body.get(`_key.${group}.${index}`) }))
    : stored.slice(0, limits.childRows).map((each, index) => ({ index, key: keyOf(each) as string | undefined }))
  const room = plan.field.relation.list ? 2 * limits.childRows : 1
  if (entries.length > room) throw new Invalid(door.language.t('form.tooManyChildren', { count: room }))
  const tie = plan.resource.fields.get(plan.back.name)
  const creates =
    plan.operations.has('create') && allOf(await door.rule('create'), await door.writable(...listOf(tie))) !== false
  if (creates && entries.length < room && (body ? body.get('_add') === group : entries.length === 0))
    entries.push({ index: (entries.at(-1)?.index ?? -1) + 1, key: undefined })

  const children: Child[] = []
  for (const { index, key } of entries) {
    const name = `${group}.${index}`
    const child = key === undefined ? undefined : rows.get(key)
    const locked = child !== undefined && !editable.has(keyOf(child))
    // Where the parent itself cannot be read, nothing is known of its children, and they keep their keys.
    const unknown = key !== undefined && !row && !creating
    const { fields, disabled } = await ownInputs(door, plan, child ?? (unknown ? {} : undefined))
    const fieldset = await openFieldset(door, {
      fields: locked ? [] : fields,
      disabled: locked ? [...fields, ...disabled] : disabled,
      creating: !child && !unknown,
      row: child,
      body,
      prefix: `${name}.`,
    })
    children.push({
      name,
      fieldset,
      strayKey: child ? undefined : key,
      removable: !child || removable.has(keyOf(child)),
      removed: body?.has(`_delete.${name}`) === true,
    })
  }
  return { plan, door, children, mayAdd: creates && entries.length < room, more: stored.length > limits.childRows }
}

function isUntouched(fieldset: Fieldset): boolean {
  return fieldset.fields.every((field) => {
    const text = postedText(fieldset, field)
    const [now, before] = [text, originalText(fieldset, field)].map((each) =>
      each === 'false' && field.kind.tickBox ? '' : each,
    )
    const attached =
      fieldset.body?.files.has(fieldset.prefix + field.name) ||
      fieldset.body?.has(`_file.${fieldset.prefix}${field.name}`)
    return !attached && (now === undefined || fingerprint(field, now) === fingerprint(field, before ?? ''))
  })
}

/** Puts a child's errors under the names of its inputs, and its own under the child's name. */
async function namingErrors<T>({ name }: Child, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    const blocked =
      (error as { statusCode?: number }).statusCode === 409 &&
      !('inputs' in (error as object) || error instanceof Escaped)
    if (blocked) throw new Invalid({ [name]: (error as Error).message })
    if (!(error instanceof Invalid)) throw error
    throw new Invalid(
      Object.fromEntries(
        Object.entries(error.errors).map(([field, message]) => [field ? `${name}.${field}` : name, message]),
      ),
    )
  }
}

/** Writes a group's children in the transaction of their parent. */
export type CommitChildren = (inside: Door, parent: Row) => Promise<Saved[]>

/** Reads and validates a group. What is wrong is added to `errors`. */
export async function prepareChildren(
  { plan, door, children }: ChildGroup,
  errors: Record<string, string>,
): Promise<CommitChildren> {
  const tie = plan.resource.fields.get(plan.back.name)
  const removals: [Child, string][] = []
  const saves: [Child, Commit][] = []
  const changing = new Map<string, string[]>()
  for (const child of children) {
    const { fieldset, name } = child
    const { row } = fieldset
    if (child.removed && !child.removable) throw forbidden(door)
    if (child.strayKey !== undefined) errors[name] = door.language.t('form.childGone', { name: plan.resource.name.one })
    if (child.removed && row) removals.push([child, keyOf(row)])
    if (
      child.removed ||
      child.strayKey !== undefined ||
      (!row && isUntouched(fieldset) && lockedSince(fieldset).length === 0)
    )
      continue
    if (!row && !plan.operations.has('create')) throw forbidden(door)
    const { values, errors: own } = await readFieldset(fieldset)
    Object.assign(errors, own)
    if (Object.keys(own).length > 0 || (row && values.size === 0)) continue
    if (row)
      changing.set(
        keyOf(row),
        [...values.keys()].map((field) => field.name),
      )
    try {
      const verify = row && ((inside: Door) => checkConflicts(inside, fieldset, values.keys()))
      saves.push([
        child,
        await namingErrors(child, () =>
          prepareSave(door, { key: row && keyOf(row), values, mode: 'form', verify, tie }),
        ),
      ])
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      Object.assign(errors, error.errors)
    }
  }

  return async (outer, parent) => {
    const place = { view: outer.resource.path ?? '', key: keyOf(parent), relation: plan.field.name }
    const inside = (await outer.to(plan.resource)).asChildOf(place)
    const keys = [...removals, ...saves].flatMap(([{ fieldset }]) => (fieldset.row ? keyOf(fieldset.row) : []))
    const belonging = allOf(havingKeys(plan.resource, keys), linkedTo(outer.resource, plan.field, keyOf(parent)))
    if ((await countOf(await matching(inside, 'list', { where: belonging }))) < new Set(keys).size)
      throw new Invalid(inside.language.t('invalid.related'))
    const fixed = foreignKeyTo(plan.back, parent)
    const saved: Saved[] = []
    for (const [child, key] of removals) await namingErrors(child, () => remove(inside, key, 'form'))
    await withRoomToSwap(inside, changing, async () => {
      for (const [child, commit] of saves) saved.push(await namingErrors(child, () => commit(inside, fixed)))
    })
    return saved
  }
}
