import type { AnyRow } from '../../access/context.js'
import type { Condition } from '../../access/where.js'
import { filterAsync } from '../../base/collections.js'
import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { ChoiceSource } from '../../config/model/choices.js'
import { wholeRow } from '../../config/model/needs.js'
import { isRelation } from '../../config/model/resource.js'
import { isRelationFilter } from '../../config/screens/filters.js'
import { fieldsOf } from '../../config/screens/layout.js'
import type { Door } from '../../data/core/door.js'
import { among } from '../../data/core/keys.js'
import { keyOf } from '../../data/core/row.js'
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

/** A child's relation is named `<children>.<field>`. */
async function forForm(visit: Visit): Promise<Asked | undefined> {
  const { resource, query, params } = visit
  if (query.get('for') === 'filter') return undefined
  const forms = await writes(visit.door)
  const actions = await filterAsync([...resource.links.actions.values()], ({ name }) => visit.door.offers(name))
  const children = (forms ? resource.form.children : []).find(({ field }) => params.field?.startsWith(`${field.name}.`))
  if (children && (await visit.door.writable(children.field)) === false) return undefined
  const door = await visit.door.to(children?.resource ?? resource)
  const name = children ? params.field?.slice(children.field.name.length + 1) : params.field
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
  const fields = children?.fields ?? [...edited, ...actions.flatMap(({ action }) => action.inputs)]
  const field = fields.filter(isRelation).find((each) => each.name === name)
  if (!field || (await door.writable(field)) === false) return undefined
  const source = door.resource.form.choices(field)
  if (row && query.get('for') === 'linked' && field.relation.list) {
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
