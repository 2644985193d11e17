import type { FastifyReply } from 'fastify'
import { allOf, reachedFrom } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { labelNeeds } from '../../config/model/needs.js'
import { existing } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf, labelOf, shortLabel } from '../../data/core/row.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { choosable, searchChoices } from '../../data/query/choices.js'
import { linkedTo } from '../../data/read/links.js'
import { dependencies } from '../../data/read/references.js'
import { lockListed } from '../../data/write/links.js'
import type { Control } from '../../fields/control.js'
import { isRevising } from '../../ui/inputs/fieldset.js'
import { statusOf } from '../../ui/inputs/form-display.js'
import { pick } from '../../ui/inputs/picker.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import { envelope, type Outcome } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { counted, rowInUrl, wayBack, type Post, type Visit } from '../../web/visit.js'
import { childrenInUrl, childrenTitle, childVisit, hasList } from './children.js'
import { linkerFor } from './linker.js'

async function open(visit: Visit) {
  const { children } = await childrenInUrl(visit)
  const row = await rowInUrl(visit, 'detail', labelNeeds(visit.resource))
  const child = await childVisit(visit, children, row)
  const linker = child && hasList(child) && (await linkerFor(visit, child, children, row))
  if (!child || !linker) throw forbidden(visit.door)
  const source = linker.door.resource.form.choices(linker.field)
  const values = await dependencies(linker.door, linker.field, new Map(), linker.door === visit.door ? row : undefined)
  const offered = allOf(
    await choosable(linker.door, source, { row: linker.door === visit.door ? row : undefined, values }),
    linker.where,
  )
  return { children, row, linker, source, offered }
}

async function show(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { query, body, t, urls } = visit
  const { children, row, linker, source, offered: where } = await open(visit)
  if (query.has('q'))
    return visit.reply.send(await searchChoices(linker.door, source, where, { query: query.get('q') ?? '' }))
  const find = body?.get('_find.key') || (body?.has('_find') ? '' : undefined)
  const { choices, more } = await pick(linker.door, { source, where, selected: body?.all('key') ?? [], find })
  const control: Control = {
    id: 'crud-attach',
    name: 'key',
    label: childrenTitle(children),
    widget: 'select',
    value: '',
    attributes: {},
    multiple: true,
    searchable: true,
    blank: t('form.linkHint'),
    choices,
    remote: { url: urls.to('field.attach', row, { params: { field: children.field.name } }), more },
  }
  const title = t('detail.attachTo', { label: labelOf(row) })
  const content = visit.render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    error: problem?.message,
    fields: visit.render('form/field', control),
    submit: t('action.attach'),
    cancel: await wayBack(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

async function change(visit: Post, attach: boolean): Promise<Outcome> {
  const { door, body, query, t } = visit
  const { children, row, linker, source, offered } = await open(visit)
  const keys = unique([...body.all('key'), ...query.getAll('key')].filter(Boolean))
  if (keys.length === 0) throw new Invalid(t('invalid.choice'))
  if (keys.length > limits.childRows) throw new Refusal(413, t('form.tooManyChildren', { count: limits.childRows }))
  await transaction(
    door,
    async (inside) => {
      const target = await inside.to(source.target)
      await lockListed(target, keys)
      const isJoin = linker.door !== door
      const linked = linkedTo(door.resource, children.field, keyOf(row))
      const already = await existing(
        target,
        keys,
        allOf(await target.permit('list'), isJoin ? reachedFrom(linker.field.relation, linked) : linked),
      )
      const wanted = attach ? keys.filter((key) => !already.has(key)) : keys
      const valid = attach ? await existing(target, wanted, allOf(await target.permit('list'), offered)) : already
      if (wanted.some((key) => !valid.has(key))) throw new Invalid(t('invalid.choice'))
      if (wanted.length > 0) await linker.change(inside, wanted, attach)
    },
    forManyRows,
  )
  const message = t(attach ? 'detail.attached' : 'detail.detached', {
    rows: counted(visit, source.target, keys.length),
  })
  return {
    event: 'crud:saved',
    key: keyOf(row),
    label: shortLabel(row),
    message,
    next: visit.returnTo ?? visit.urls.to('detail', row),
  }
}

const linking = {
  available: ({ operations }) => operations.has('field.related') && operations.has('update'),
  admits: ({ door }) => door.offers('update'),
} satisfies Partial<Operation>

export const linkingOperations: Operation[] = [
  {
    ...linking,
    name: 'field.attach',
    path: '/:key/-/related/:field/attach',
    get: (visit) => show(visit),
    post: (visit) => (isRevising(visit) ? show(visit) : writeOnce(visit, () => change(visit, true))),
    reshow: show,
  },
  {
    ...linking,
    name: 'field.detach',
    path: '/:key/-/related/:field/detach',
    post: (visit) => writeOnce(visit, () => change(visit, false)),
  },
]
