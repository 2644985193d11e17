// Fills a draft from the plain objects that a script or a callback gives the store.

import type { AnyRow } from '../../access/context.js'
import { allOf } from '../../access/where.js'
import { isPlainObject } from '../../base/collections.js'
import { Invalid, noSuch, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { capitalise } from '../../base/names.js'
import { Upload } from '../../base/storage.js'
import { isDerivedField } from '../../config/model/formulas.js'
import { isGenerated, isKey, storedIn, whyNoInput } from '../../config/model/inputs.js'
import type { Field, Resource, UploadRules } from '../../config/model/resource.js'
import type { ChildForm } from '../../config/screens/children.js'
import { soleKey } from '../../schema/model.js'
import type { Door } from '../core/door.js'
import { orderedKeys } from '../core/keys.js'
import { linkedTo } from '../read/links.js'
import { collecting, underPath, type ChildDraft, type ChildrenDraft } from '../write/draft.js'
import { checkedValue, checkUpload, cleanFileName, keyFrom } from '../write/parse.js'
import { arithmeticIn } from './arithmetic.js'

export interface Filling {
  /** A callback's `store` takes column values as Prisma does. A script has them checked as a form's are. */
  isFromCallback: boolean
  creating: boolean
}

export interface Filled {
  values: Map<Field, unknown>
  children: ChildrenDraft[]
  errors: Record<string, string>
}

/** A foreign key of one column is its relation under another name, and is checked as that. */
function inputNamedBy(resource: Resource, name: string): Field | undefined {
  const field = resource.fields.get(name) ?? resource.form.virtual.get(name)
  if (!field?.column?.foreign) return field
  const holder = [...resource.fields.values()].find(
    ({ relation }) =>
      relation?.from.length === 1 && relation.from[0] === field.column && relation.to[0] === soleKey(relation.target),
  )
  return holder ?? field
}

function unknownName({ fields, form }: Resource, name: string): string {
  return noSuch('field', name, [...fields.keys(), ...form.virtual.keys()])
}

async function checkedFile(door: Door, field: Field, rules: UploadRules, given: unknown): Promise<Upload | null> {
  const { language } = door
  if (given === null && field.nullable) return null
  const { name, content } = given instanceof Uint8Array ? { name: 'file', content: given } : (Object(given) as AnyRow)
  if (typeof name !== 'string' || !(content instanceof Uint8Array)) throw new Invalid(language.t('invalid.file'))
  const file = new Upload(cleanFileName(name), content)
  await checkUpload(rules, file, language)
  return file
}

async function valueFor(door: Door, field: Field, given: unknown, { creating }: Filling): Promise<unknown> {
  const { resource, language } = door
  const isFixed =
    !field.virtual && (whyNoInput(resource, field) || isGenerated(field) || (!creating && isKey(resource, field)))
  if (isFixed) throw new Invalid(language.t('invalid.readOnly'))
  if (field.upload) return checkedFile(door, field, field.upload, given)
  if (!creating && arithmeticIn(field, given)) return given
  return checkedValue(field, given, creating || field.virtual === true, language)
}

/** What is asked of the children of one relation, in whichever shape it was given. */
interface ChildChanges {
  create: [path: string, data: unknown][]
  update: [path: string, data: unknown][]
  delete: [path: string, key: unknown][]
}

const numbered = (path: string, list: unknown[]): [string, unknown][] => list.map((each, i) => [`${path}.${i}`, each])

async function changesToOne(
  door: Door,
  plan: ChildForm,
  given: unknown,
  key: string | undefined,
): Promise<ChildChanges> {
  const { name } = plan.field
  const child = await door.to(plan.resource)
  const where = key !== undefined && allOf(await child.permit('list'), linkedTo(door.resource, plan.field, key))
  const [stored] = await orderedKeys(child, where, { orderBy: [], take: 1 })
  const asked: ChildChanges = { create: [], update: [], delete: [] }
  if (given === null) {
    if (stored !== undefined) asked.delete.push([name, stored])
    return asked
  }
  if (stored === undefined) asked.create.push([name, given])
  else asked.update.push([name, { ...(given as object), key: stored }])
  return asked
}

function changesToMany(
  { language }: Door,
  { field: { name } }: ChildForm,
  given: unknown,
  creating: boolean,
): ChildChanges {
  if (Array.isArray(given) && creating) return { create: numbered(name, given), update: [], delete: [] }
  const verbs = ['create', 'update', 'delete']
  const isChanges =
    isPlainObject(given) &&
    Object.entries(given).every(([verb, list = []]) => verbs.includes(verb) && Array.isArray(list))
  if (!isChanges) throw new Invalid({ [name]: `${language.t('invalid.type')} { create: [], update: [], delete: [] }` })
  const listed = (verb: string) => numbered(`${name}.${verb}`, (given[verb] ?? []) as unknown[])
  return { create: listed('create'), update: listed('update'), delete: listed('delete') }
}

async function fillChildren(
  parent: Door,
  plan: ChildForm,
  asked: ChildChanges,
  { isFromCallback }: Filling,
): Promise<ChildrenDraft> {
  const { t } = parent.language
  const door = await parent.to(plan.resource)
  const most = limits.childValues
  if (asked.create.length + asked.update.length + asked.delete.length > most)
    throw new Refusal(413, t('form.tooManyChildren', { count: most }))
  const named = new Set<string>()

  function keyAt(path: string, given: unknown): string {
    const key = keyFrom(plan.resource.model, given)
    if (key === undefined) throw new Invalid({ [path]: t('error.notFound', { name: plan.resource.name.one }) })
    if (named.has(key)) throw new Invalid({ [path]: t('invalid.repeated') })
    named.add(key)
    return key
  }

  async function childAt(path: string, data: unknown, creating: boolean): Promise<ChildDraft> {
    if (!isPlainObject(data)) throw new Invalid({ [path]: t('invalid.type') })
    const { key: given, ...rest } = data
    const key = creating ? undefined : keyAt(path, given)
    const filled = await underPath(path, () => fill(door, creating ? data : rest, { isFromCallback, creating }, key))
    for (const [field, value] of filled.values) {
      const namesParent =
        storedIn(field).length > 0 && storedIn(field).every((column) => plan.back.from.includes(column))
      if (namesParent) filled.errors[field.name] = t('invalid.readOnly')
      else if (arithmeticIn(field, value)) filled.errors[field.name] = t('invalid.type')
    }
    return { ...filled, key, path }
  }

  const drafts: ChildDraft[] = []
  for (const [path, data] of asked.update) drafts.push(await childAt(path, data, false))
  for (const [path, data] of asked.create) drafts.push(await childAt(path, data, true))
  return { plan, drafts, removals: asked.delete.map(([path, given]) => ({ path, key: keyAt(path, given) })) }
}

/** `key` is that of the stored row. What cannot be read goes into the draft's errors. */
export async function fill(door: Door, data: AnyRow, filling: Filling, key?: string): Promise<Filled> {
  const { resource } = door
  if (!isPlainObject(data)) throw new TypeError(`store of ${resource.model.name}: the values must be a plain object.`)
  const values = new Map<Field, unknown>()
  const children: ChildrenDraft[] = []
  const errors: Record<string, string> = {}
  for (const [name, given] of Object.entries(data)) {
    const field = inputNamedBy(resource, name)
    if (!field && filling.isFromCallback)
      throw new TypeError(`store of ${resource.model.name}: ${unknownName(resource, name)}`)
    if (given === undefined) continue
    const plan = resource.form.children.find((each) => each.field === field)
    const column = resource.fields.get(name)
    if (!field) {
      errors[name] = capitalise(unknownName(resource, name))
    } else if (plan) {
      const asked = plan.field.relation.list
        ? changesToMany(door, plan, given, filling.creating)
        : await changesToOne(door, plan, given, key)
      children.push(await fillChildren(door, plan, asked, filling))
    } else if (filling.isFromCallback && column?.column && !isDerivedField(column)) {
      values.set(column, given)
    } else {
      const value = await collecting(errors, () => underPath(name, () => valueFor(door, field, given, filling)))
      if (value !== undefined) values.set(field, value)
    }
  }
  return { values, children, errors }
}
