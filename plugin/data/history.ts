import type { AnyRow } from '../access/context.js'
import { digest } from '../base/digest.js'
import type { Mode } from '../config/options/form.js'
import type { Field } from '../config/resource.js'
import { identical } from '../fields/index.js'
import { isOdd } from '../fields/odd.js'
import { isManyToMany } from '../schema/model.js'
import { tableNamed } from './client.js'
import type { Door } from './door.js'
import { linkedKeys } from './links.js'
import { keyOf, type Row } from './row.js'

/** One change to one row, as format 1 stores it. Values are in their kind's `encode`, which depends on no locale. */
export interface Recorded {
  /** The whole path of the view that it was made through. */
  view: string
  key: string
  action: 'create' | 'update' | 'delete' | 'trash' | 'restore'
  mode: Mode
  user: { id: string; name?: string } | null
  /** By column: the old value and the new. */
  fields: Record<string, [string | null, string | null]>
  /** By many-to-many relation: the keys of the related rows. */
  links: Record<string, { add: string[]; remove: string[] }>
  /** Secrets and files that changed. Their values are never stored. */
  withheld: string[]
  /** The fields whose old value was odd. It is there to be read, and is never written back. */
  odd?: string[]
}

export interface Entry extends Recorded {
  id: number
  model: string
  /** Shared by all that one request or job changed. */
  changeSet: string
  owner: string
  at: Date
}

export const historyFormat = 1
/** A deleted row's links are recorded up to this many for each relation. */
export const recordedLinks = 1000

export const historyTable = (door: Door) => tableNamed(door, 'crudHistory')
/** MySQL indexes only short text, and compares it in any case. */
export const indexedKey = (key: string): string => (/^[a-z\d-]{1,40}$/.test(key) ? key : digest(key))

/** Stands for this user at the view that the request came to. */
export const ownerOf = (door: Door): string => digest(`${String(door.context.user?.id)} ${door.place}`)

export const isRecorded = ({ column, secret, upload }: Field): boolean =>
  column !== undefined && !secret && !upload && column.generator !== 'updatedAt'

export const linkFields = ({ resource }: Door): Field[] =>
  [...resource.fields.values()].filter(
    ({ relation }) => relation && isManyToMany(relation) && resource.settles(relation),
  )

/** The links that the user can see of a row, by relation. */
export async function linksOf(
  door: Door,
  row: Row,
  fields: readonly Field[],
  take?: number,
): Promise<Map<Field, string[]>> {
  const links = new Map<Field, string[]>()
  for (const field of fields) links.set(field, await linkedKeys(door, field, row, take))
  return links
}

interface Happened {
  action: Recorded['action']
  mode: Mode
  before: AnyRow | undefined
  after: AnyRow | undefined
  /** What was given to be written, and the links as they were. */
  data?: AnyRow
  links?: Map<Field, string[]>
}

/** Records a change in the transaction that makes it. One that changed nothing is not recorded. */
export async function record(
  inside: Door,
  { action, mode, before, after, data = {}, links = new Map() }: Happened,
): Promise<void> {
  const { resource, context } = inside
  const row = (after ?? before) as Row
  const entry: Recorded = {
    view: resource.path!,
    key: keyOf(row),
    action,
    mode,
    user: null,
    fields: {},
    links: {},
    withheld: [],
  }
  for (const field of resource.fields.values()) {
    const { name, kind } = field
    const encoded = (each: AnyRow | undefined) => ((each?.[name] ?? null) === null ? null : kind.encode(each![name]))
    if (isRecorded(field) && (action === 'delete' || !identical(kind, before?.[name], after?.[name]))) {
      entry.fields[name] = [encoded(before), encoded(after)]
      if (isOdd(before?.[name])) (entry.odd ??= []).push(name)
    } else if ((field.secret || field.upload) && data[name] !== undefined && (before || data[name] !== null))
      entry.withheld.push(name)
  }
  const now = after ? await linksOf(inside, row, [...links.keys()]) : undefined
  for (const [field, earlier] of links) {
    const [had, has] = [new Set(earlier), new Set(now?.get(field))]
    const [add, remove] = [[...has].filter((key) => !had.has(key)), earlier.filter((key) => !has.has(key))]
    if (add.length + remove.length > 0) entry.links[field.name] = { add, remove }
  }
  if (Object.keys({ ...entry.fields, ...entry.links }).length + entry.withheld.length === 0) return
  const name: unknown = context.user?.name ?? context.user?.email ?? context.user?.username
  if (context.user) entry.user = { id: String(context.user.id), ...(typeof name === 'string' && { name }) }
  const { changeSet } = inside
  await historyTable(inside).create({
    data: {
      version: historyFormat,
      model: resource.model.name,
      key: indexedKey(entry.key),
      changeSet: changeSet.id,
      owner: ownerOf(inside),
      at: new Date(),
      entry,
    },
    select: { id: true },
  })
  inside.pending!.commit.push(async () => void (changeSet.recorded = true))
}
