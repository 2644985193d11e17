import type { FastifyReply } from 'fastify'
import { allOf } from '../../access/where.js'
import { unique } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import { capitalise, truncate } from '../../base/names.js'
import { labelNeeds } from '../../config/model/needs.js'
import type { Field } from '../../config/model/resource.js'
import { tabName } from '../../config/screens/record-tabs.js'
import type { Door } from '../../data/core/door.js'
import { existing } from '../../data/core/keys.js'
import { forbidden } from '../../data/core/refusals.js'
import { keyOf, labelOf, shortLabel } from '../../data/core/row.js'
import { forManyRows, transaction } from '../../data/core/transaction.js'
import { choosable } from '../../data/query/choices.js'
import { dependencies } from '../../data/read/references.js'
import { refuseIfAny } from '../../data/write/draft.js'
import { lockListed } from '../../data/write/links.js'
import type { Control } from '../../fields/control.js'
import { hiddenInputs, controlFor } from '../../ui/inputs/controls.js'
import { type Fieldset, openFieldset, postedText, isRevising, inputsOf } from '../../ui/inputs/fieldset.js'
import { generalError, formDisplay, statusOf } from '../../ui/inputs/form-display.js'
import { readFieldset } from '../../ui/inputs/read.js'
import { writeOnce } from '../../ui/outcomes/once.js'
import { envelope, type Outcome } from '../../ui/outcomes/outcome.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'
import type { Toast } from '../../web/session.js'
import { trailOf } from '../../web/trail.js'
import { counted, rowInUrl, backUrl, type Post, type Visit } from '../../web/visit.js'
import { currentParents, pickAttachable, searchAttachable, type Candidates } from './attach-choices.js'
import { childrenInUrl, childrenTitle, childVisit, hasList } from './children.js'
import { type Linker, linkerFor } from './linker.js'

export async function openLinking(visit: Visit) {
  const { children } = await childrenInUrl(visit)
  const row = await rowInUrl(visit, 'detail', labelNeeds(visit.resource))
  const child = await childVisit(visit, children, row)
  const linker = child && hasList(child) && (await linkerFor(visit, child, children, row))
  if (!child || !linker) throw forbidden(visit.door)
  const source = linker.door.resource.form.choices(linker.field)
  const edited = linker.door === visit.door ? row : undefined
  const values = await dependencies(linker.door, linker.field, linker.given ?? new Map(), edited)
  const where = allOf(await choosable(linker.door, source, { row: edited, values }), linker.attachable)
  return { children, child, row, candidates: { linker, source, where } }
}

/** The inputs for a join model's own columns. Every row that is attached gets the same values. */
const joinFieldset = ({ door, body }: Visit, { joinInputs = [] }: Linker): Promise<Fieldset> =>
  openFieldset(door, { fields: joinInputs, creating: true, body })

async function readJoinValues(fieldset: Fieldset): Promise<Map<Field, unknown>> {
  const { values, errors } = await readFieldset(fieldset)
  refuseIfAny(errors)
  // A row that comes back from the trash keeps what the post says nothing of.
  return new Map([...values].filter(([field]) => field.upload ?? postedText(fieldset, field) !== undefined))
}

/** What was typed into the select's search box without JavaScript. Undefined where it was not searched. */
function searchedText({ body }: Visit): string | undefined {
  const text = body?.get('_find.key')
  if (text) return text
  return body?.has('_find') ? '' : undefined
}

async function show(visit: Visit, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { query, body, t, urls } = visit
  const { children, child, row, candidates } = await openLinking(visit)
  if (query.has('q')) return visit.reply.send(await searchAttachable(candidates, query.get('q') ?? ''))
  const { choices, more } = await pickAttachable(candidates, body?.all('key') ?? [], searchedText(visit))
  const control: Control = {
    id: 'crud-attach',
    name: 'key',
    label: candidates.linker.joinInputs ? capitalise(candidates.source.target.name.many) : childrenTitle(children),
    widget: 'select',
    value: '',
    attributes: {},
    multiple: true,
    searchable: true,
    blank: t('form.linkHint'),
    choices,
    remote: { url: urls.to('field.attach', row, { params: { field: tabName(children) } }), more },
  }
  const fieldset = await joinFieldset(child, candidates.linker)
  const display = formDisplay(child, 'bulk', problem)
  const joinControls = await Promise.all(fieldset.fields.map((field) => controlFor(fieldset, field, display)))
  const title = t('detail.attachTo', { label: labelOf(row) })
  const content = visit.render('form/page', {
    title,
    trail: await trailOf(visit),
    envelope: envelope(visit),
    hidden: hiddenInputs(fieldset, display),
    error: problem instanceof Invalid ? generalError(display, inputsOf(fieldset)) : problem?.message,
    fields: [control, ...joinControls].map((each) => visit.render('form/field', each)),
    multipart: fieldset.fields.some((field) => field.upload),
    submit: t('action.attach'),
    cancel: await backUrl(visit),
  })
  return sendScreen(visit, { title, content, status: statusOf(problem) })
}

/** Changes the links to `keys`, of which some are `attached` now, and says what came of it. */
type LinkChange = (
  visit: Post,
  inside: Door,
  asked: Candidates & { keys: string[]; attached: Set<string>; joinValues: ReadonlyMap<Field, unknown> },
) => Promise<Toast>

const attach: LinkChange = async (visit, inside, { linker, source, where, keys, attached, joinValues }) => {
  const { t } = visit
  const wanted = keys.filter((key) => !attached.has(key))
  const rows = (count: number) => ({ rows: counted(visit, source.target, count) })
  if (wanted.length === 0) return { message: t('detail.attachedAlready', rows(attached.size)), tone: 'warning' }

  const target = await inside.to(source.target)
  const valid = await existing(target, wanted, allOf(await target.permit('list'), where))
  if (wanted.some((key) => !valid.has(key))) throw new Invalid(t('invalid.choice'))
  const parents = unique([...(await currentParents(target, linker, wanted)).values()])
  await linker.attach(inside, wanted, joinValues)

  const sentences = [t('detail.attached', rows(wanted.length))]
  // A toast may be kept in a cookie, so it must stay short.
  if (parents.length > 0) sentences.push(t('detail.takenFrom', { parents: truncate(parents.join(', '), 300) }))
  if (attached.size > 0) sentences.push(t('detail.attachedAlready', rows(attached.size)))
  return { message: sentences.join(' ') }
}

const detach: LinkChange = async (visit, inside, { linker, source, keys, attached }) => {
  if (keys.some((key) => !attached.has(key))) throw new Invalid(visit.t('invalid.choice'))
  await linker.detach(inside, keys)
  return { message: visit.t('detail.detached', { rows: counted(visit, source.target, keys.length) }) }
}

async function submit(visit: Post, change: LinkChange): Promise<Outcome> {
  const { door, body, query, t } = visit
  const { child, row, candidates } = await openLinking(visit)
  const keys = unique([...body.all('key'), ...query.getAll('key')].filter(Boolean))
  if (keys.length === 0) throw new Invalid(t('invalid.choice'))
  if (keys.length > limits.childRows) throw new Refusal(413, t('form.tooManyChildren', { count: limits.childRows }))
  const joinValues = change === attach ? await readJoinValues(await joinFieldset(child, candidates.linker)) : new Map()
  const toast = await transaction(
    door,
    async (inside) => {
      const target = await inside.to(candidates.source.target)
      await lockListed(target, keys)
      const attached = await existing(target, keys, allOf(await target.permit('list'), candidates.linker.attached))
      return change(visit, inside, { ...candidates, keys, attached, joinValues })
    },
    forManyRows,
  )
  return {
    ...toast,
    event: 'crud:saved',
    key: keyOf(row),
    label: shortLabel(row),
    next: visit.returnTo ?? visit.urls.to('detail', row),
  }
}

export const linking = {
  available: ({ operations }) => operations.has('field.related') && operations.has('update'),
  admits: ({ door }) => door.offers('update'),
} satisfies Partial<Operation>

export const linkingOperations: Operation[] = [
  {
    ...linking,
    name: 'field.attach',
    path: '/:key/-/related/:field/attach',
    get: (visit) => show(visit),
    post: (visit) => (isRevising(visit) ? show(visit) : writeOnce(visit, () => submit(visit, attach))),
    reshow: show,
  },
  {
    ...linking,
    name: 'field.detach',
    path: '/:key/-/related/:field/detach',
    post: (visit) => writeOnce(visit, () => submit(visit, detach)),
  },
]
