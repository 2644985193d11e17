import type { FastifyReply } from 'fastify'
import { own } from '../../base/collections.js'
import { Invalid, Refusal } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { capitalise } from '../../base/names.js'
import { keyOf, labelOf } from '../../data/row.js'
import { sendScreen } from '../../web/page.js'
import { trailOf } from '../../web/trail.js'
import { wayBack, type Visit } from '../../web/visit.js'
import { headerLinks } from '../actions/header.js'
import { renderLayout, renderValue } from '../display/layout.js'
import type { ChildGroup } from './children.js'
import { controlFor, hiddenInputs } from './controls.js'
import type { Form } from './open.js'
import { envelope } from './outcome.js'
import { inputsOf } from './sheet.js'
import { generalError, showingFor, statusOf, type Showing } from './showing.js'
import { isTooLarge } from './upload.js'

async function renderChildren({ plan, children, mayAdd, more }: ChildGroup, outer: Showing): Promise<Html> {
  const { visit, errors } = outer
  const { field, resource } = plan
  const showing = { ...outer, optionsUrl: `${outer.optionsUrl}${encodeURIComponent(field.name)}.` }
  const fields = plan.fields.filter((each) =>
    children.some(({ sheet }) => sheet.fields.includes(each) || sheet.locked.includes(each)),
  )
  const rows = await Promise.all(
    children.map(async ({ name, sheet, strayKey, removable, removed }, i) => {
      const key = sheet.row ? keyOf(sheet.row) : sheet.creating ? undefined : strayKey
      return {
        name,
        title: `${capitalise(resource.name.one)} ${i + 1}`,
        hidden: [...hiddenInputs(sheet, showing), ...(key === undefined ? [] : [{ name: `_key.${name}`, value: key }])],
        error: own(errors, name),
        controls: await Promise.all(
          fields.map((each) =>
            sheet.fields.includes(each) || sheet.locked.includes(each) ? controlFor(sheet, each, showing) : undefined,
          ),
        ),
        remove: removable && { name: `_delete.${name}`, ticked: removed },
      }
    }),
  )
  return visit.render('form/children', {
    name: field.name,
    title: field.label,
    style: plan.style,
    rows,
    add: mayAdd && visit.t('action.add', { name: resource.name.one }),
    note: more && visit.t('form.moreChildren', { count: limits.childRows }),
  })
}

export async function showForm(
  visit: Visit,
  { operation, layout, sheet, values, groups }: Form,
  problem?: Invalid | Refusal,
): Promise<FastifyReply> {
  const { resource, t, door, body } = visit
  const { row, creating } = sheet
  const showing = showingFor(visit, operation === 'inline' && visit.fragment ? 'inline' : 'form', problem)
  const fields = await renderLayout(visit, layout, row, async (block) => {
    if (block.is === 'value')
      return row && values.includes(block.shown) ? renderValue(visit, block.shown, row) : undefined
    if (block.is === 'children') {
      const group = groups.find(({ plan }) => plan.field.name === block.name)
      return group && renderChildren(group, showing)
    }
    return [...sheet.fields, ...sheet.locked].includes(block.field)
      ? visit.render('form/field', await controlFor(sheet, block.field, showing))
      : undefined
  })

  const children = groups.flatMap((group) => group.children)
  const sheets = [sheet, ...children.map((child) => child.sheet)]
  const tooLarge = sheets.some((each) => each.fields.some((field) => isTooLarge(each, field)))
  const title = resource.singleton
    ? resource.title
    : creating
      ? t('form.new', { name: resource.name.one })
      : t('form.edit', { name: row ? labelOf(row) : resource.name.one })
  const back = await wayBack(visit)
  const content = visit.render('form/page', {
    title,
    trail: await trailOf(visit),
    links:
      operation === 'inline' || showing.offline || (!creating && !row)
        ? undefined
        : await headerLinks(visit, 'form', back, row),
    instructions: await resource.instructions(door.context),
    envelope: envelope(visit),
    hidden: hiddenInputs(sheet, showing),
    error: generalError(showing, [...sheets.flatMap(inputsOf), ...children.map(({ name }) => name)]),
    fields,
    multipart: [...sheet.fields, ...groups.flatMap(({ plan }) => plan.fields)].some((field) => field.upload),
    unsaved: body !== undefined,
    submit: t('action.save'),
    addAnother: creating && resource.form.addAnother && !resource.singleton,
    cancel: resource.form.cancel && back,
  })
  return sendScreen(visit, { title, content, status: tooLarge && problem instanceof Invalid ? 413 : statusOf(problem) })
}
