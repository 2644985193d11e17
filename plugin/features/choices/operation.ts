// The JSON route from which a searchable select loads the rows of a relation, for a form's input or for a filter.

import type { Condition } from '../../access/where.js'
import { filterAsync } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { ChoiceSource } from '../../config/model/choices.js'
import { wholeRow } from '../../config/model/needs.js'
import { isRelation, type ChildForm, type Field, type RelationField } from '../../config/model/resource.js'
import { isRelationFilter } from '../../config/screens/filters.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { keyOf, type Row } from '../../data/core/row.js'
import { choicesWithKeys, choosable, searchChoices } from '../../data/query/choices.js'
import { requireRow } from '../../data/read/find.js'
import { readablyLinked } from '../../data/read/links.js'
import { mayQuery } from '../../data/read/visibility.js'
import { typedDependencies } from '../../ui/inputs/picker.js'
import type { Operation } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'

interface Asked {
  source: ChoiceSource
  where: Condition
}

const writes = async (door: Door): Promise<boolean> => (await door.offers('create')) || door.offers('update')

/** The fields that the view's own forms have for a row: in the list, in a bulk edit, and in its edit form. */
async function editedFields(door: Door, row: Row | undefined): Promise<Field[]> {
  const { list, bulk, form } = door.resource
  const inForm = form.varies ? fieldsOf(await form.layout({ ...door.context, row })) : form.fields
  return [...list.inline, ...bulk.fields, ...inForm]
}

/** Every field for which this user can get an input, the inputs of actions and of an import's preview among them. */
async function fieldsWithInputs(door: Door, row: Row | undefined): Promise<Field[]> {
  const actions = await filterAsync([...door.resource.links.actions.values()], ({ name }) => door.offers(name))
  const inputs = actions.flatMap(({ action }) => action.inputs)
  if (!(await writes(door))) return inputs
  const corrected = (await door.offers('import')) ? door.resource.import.fields : []
  return [...(await editedFields(door, row)), ...corrected, ...inputs]
}

/** The child form that a name such as `lines.product` starts with. */
async function childFormOf(door: Door, name: string): Promise<ChildForm | undefined> {
  if (!(await writes(door))) return undefined
  return door.resource.form.children.find(({ field }) => name.startsWith(`${field.name}.`))
}

/** The row that is being edited, where there is one. */
async function editedRow(door: Door, key: string | null): Promise<Row | undefined> {
  if (key === null) return undefined
  return requireRow(door, 'update', key, wholeRow(door.resource))
}

/** The rows that a relation input offers or, with `for=linked`, those that its row is linked to already. */
async function offeredBy({ query }: Visit, door: Door, field: RelationField, row: Row | undefined): Promise<Asked> {
  const source = door.resource.form.choices(field)
  if (row && query.get('for') === 'linked' && field.relation.list) {
    const readable = await among(door, [keyOf(row)], await door.readable(field))
    return { source, where: readable.size > 0 && (await readablyLinked(door, field, keyOf(row))) }
  }
  const values = await typedDependencies(door, field, row, (other) => query.get(`v.${other.name}`))
  return { source, where: await choosable(door, source, { row, values }) }
}

async function forForm(visit: Visit): Promise<Asked | undefined> {
  const { resource, query, params } = visit
  if (query.get('for') === 'filter') return undefined
  const fullName = params.field ?? ''
  const children = await childFormOf(visit.door, fullName)
  if (children && (await visit.door.writable(children.field)) === false) return undefined
  const door = await visit.door.to(children?.resource ?? resource)
  const name = children ? fullName.slice(children.field.name.length + 1) : fullName
  const row = await editedRow(door, query.get('row'))
  const fields = children?.fields ?? (await fieldsWithInputs(door, row))
  const field = fields.filter(isRelation).find((each) => each.name === name)
  if (!field || (await door.writable(field)) === false) return undefined
  return offeredBy(visit, door, field, row)
}

async function forFilter({ door, resource, params }: Visit): Promise<Asked | undefined> {
  const filter = resource.list.filters.find((each) => each.name === params.field)
  if (!isRelationFilter(filter) || !(await door.offers('list')) || !(await mayQuery(door, filter.path)))
    return undefined
  return { source: filter.source, where: await choosable(door, filter.source, {}) }
}

export const optionsOperation: Operation = {
  name: 'field.options',
  path: '/-/options/:field',
  interruptible: true,
  available: ({ fields }) => [...fields.values()].some((field) => field.relation),
  admits: async ({ door }) => (await door.offers('list')) || writes(door),
  async get(visit) {
    const asked = (await forForm(visit)) ?? (await forFilter(visit))
    if (!asked) throw new Refusal(404, visit.t('error.noChoices'))
    const keys = visit.query.getAll('key')
    if (keys.length > 0) {
      const options = await choicesWithKeys(visit.door, asked.source.target, keys, asked.where)
      return visit.reply.send({ options, more: false })
    }
    const page = /^[1-9]\d{0,3}$/.test(visit.query.get('page') ?? '') ? Number(visit.query.get('page')) : 1
    const search = { query: visit.query.get('q') ?? '', skip: (page - 1) * limits.optionsPage }
    return visit.reply.send(await searchChoices(visit.door, asked.source, asked.where, search))
  },
}
