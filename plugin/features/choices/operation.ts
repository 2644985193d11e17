import type { AnyRow } from '../../access/context.js'
import { allOf, type Condition } from '../../access/where.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { ChoiceSource } from '../../config/choices.js'
import { wholeRow } from '../../config/needs.js'
import type { Field } from '../../config/resource.js'
import { choosable, linkedTo, searchChoices } from '../../data/choices.js'
import type { Door } from '../../data/door.js'
import { requireRow } from '../../data/find.js'
import { mayQuery } from '../../data/paths.js'
import { dependencyValue } from '../../data/relations.js'
import { keyOf } from '../../data/row.js'
import type { Operation } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'

interface Asked {
  source: ChoiceSource
  where: Condition
}

/** The values that a relation's choices depend on, from the text of their inputs. One that is not valid is null. */
export function dependencies(
  door: Door,
  source: ChoiceSource,
  textOf: (field: Field) => string | null | undefined,
): AnyRow {
  const values: AnyRow = {}
  for (const field of source.dependsOn) {
    const text = textOf(field)
    try {
      values[field.name] = text ? dependencyValue(field, field.kind.parse(text, door.language)) : null
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      values[field.name] = null
    }
  }
  return values
}

const writes = async (door: Door): Promise<boolean> => (await door.offers('create')) || door.offers('update')

async function forForm({ door, resource, query, params }: Visit): Promise<Asked | undefined> {
  const field = resource.form.fields.find((each) => each.name === params.field && each.relation)
  if (!field || query.get('for') === 'filter' || !(await writes(door)) || (await door.writable(field)) === false)
    return undefined
  const source = resource.form.choices(field)
  const key = query.get('row')
  const row = key === null ? undefined : await requireRow(door, 'update', key, wholeRow(resource), { unmasked: true })
  if (row && query.get('for') === 'linked' && field.relation!.list) {
    return { source, where: allOf((await door.readable(field)) === true, linkedTo(resource, field, keyOf(row))) }
  }
  return {
    source,
    where: await choosable(door, source, {
      row,
      values: dependencies(door, source, ({ name }) => query.get(`v.${name}`)),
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
