import type { AnyRow } from '../../access/context.js'
import type { Condition } from '../../access/where.js'
import { filterAsync } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { ChoiceSource } from '../../config/choices.js'
import { fieldsOf } from '../../config/layout.js'
import { wholeRow } from '../../config/needs.js'
import type { Field } from '../../config/resource.js'
import { choosable, searchChoices } from '../../data/choices.js'
import type { Door } from '../../data/door.js'
import { requireRow } from '../../data/find.js'
import { among } from '../../data/keys.js'
import { readablyLinked } from '../../data/links.js'
import { dependencies } from '../../data/relations.js'
import { keyOf, type Row } from '../../data/row.js'
import { mayQuery } from '../../data/visibility.js'
import type { Operation } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'

interface Asked {
  source: ChoiceSource
  where: Condition
}

/** The values that a relation's choices depend on, from the text of their inputs. One that is not valid is null. */
export function typedDependencies(
  door: Door,
  field: Field,
  row: Row | undefined,
  textOf: (field: Field) => string | null | undefined,
): Promise<AnyRow> {
  const given = new Map<Field, unknown>()
  for (const other of door.resource.form.choices(field).dependsOn) {
    const text = textOf(other)
    try {
      if (typeof text === 'string') given.set(other, text === '' ? null : other.kind.parse(text, door.language))
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      given.set(other, null)
    }
  }
  return dependencies(door, field, given, row)
}

const writes = async (door: Door): Promise<boolean> => (await door.offers('create')) || door.offers('update')

/** A child's relation is named `<children>.<field>`. */
async function forForm(visit: Visit): Promise<Asked | undefined> {
  const { resource, query, params } = visit
  if (query.get('for') === 'filter') return undefined
  const forms = await writes(visit.door)
  const actions = await filterAsync([...resource.links.actions.values()], ({ name }) => visit.door.offers(name))
  const children = (forms ? resource.form.children : []).find(({ field }) => params.field!.startsWith(`${field.name}.`))
  if (children && (await visit.door.writable(children.field)) === false) return undefined
  const door = await visit.door.to(children?.resource ?? resource)
  const name = children ? params.field!.slice(children.field.name.length + 1) : params.field
  const key = query.get('row')
  const row = key === null ? undefined : await requireRow(door, 'update', key, wholeRow(door.resource))
  const inForm = async (edited?: AnyRow) => fieldsOf(await resource.form.layout({ ...door.context, row: edited }))
  const edited = forms
    ? [
        ...resource.list.inline,
        ...resource.bulk.fields,
        ...(resource.form.varies ? await inForm(row) : resource.form.fields),
      ]
    : []
  const fields = children?.fields ?? [...edited, ...actions.flatMap(({ action }) => action!.inputs)]
  const field = fields.find((each) => each.name === name && each.relation)
  if (!field || (await door.writable(field)) === false) return undefined
  const source = door.resource.form.choices(field)
  if (row && query.get('for') === 'linked' && field.relation!.list) {
    const readable = await among(door, [keyOf(row)], await door.readable(field))
    return { source, where: readable.size > 0 && (await readablyLinked(door, field, keyOf(row))) }
  }
  return {
    source,
    where: await choosable(door, source, {
      row,
      values: await typedDependencies(door, field, row, (other) => query.get(`v.${other.name}`)),
    }),
  }
}

async function forFilter({ door, resource, params }: Visit): Promise<Asked | undefined> {
  const filter = resource.list.filters.find((each) => each.name === params.field)
  if (filter?.control !== 'relation' || !(await door.offers('list')) || !(await mayQuery(door, filter.path)))
    return undefined
  return { source: filter.source!, where: await choosable(door, filter.source!, {}) }
}

export const optionsOperation: Operation = {
  name: 'options',
  path: '/-/options/:field',
  exists: ({ fields }) => [...fields.values()].some((field) => field.relation),
  admits: async ({ door }) => (await door.offers('list')) || writes(door),
  async get(visit) {
    const asked = (await forForm(visit)) ?? (await forFilter(visit))
    if (!asked) throw new Refusal(404, visit.t('error.noChoices'))
    const page = /^[1-9]\d{0,3}$/.test(visit.query.get('page') ?? '') ? Number(visit.query.get('page')) : 1
    const search = { query: visit.query.get('q') ?? '', skip: (page - 1) * limits.optionsPage }
    return visit.reply.send(await searchChoices(visit.door, asked.source, asked.where, search))
  },
}
