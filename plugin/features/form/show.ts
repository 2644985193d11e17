import type { FastifyReply } from 'fastify'
import { own } from '../../base/collections.js'
import { Invalid, type Refusal } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { capitalise } from '../../base/names.js'
import { blocksOf } from '../../config/screens/layout.js'
import { keyOf, labelOf } from '../../data/core/row.js'
import { controlFor, hiddenInputs } from '../../ui/inputs/controls.js'
import { inputsOf } from '../../ui/inputs/fieldset.js'
import { formDisplay, generalError, statusOf, type FormDisplay } from '../../ui/inputs/form-display.js'
import { isTooLarge } from '../../ui/inputs/upload.js'
import { headerLinks } from '../../ui/links/header.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { renderLayout, renderValue } from '../../ui/values/layout.js'
import { sendScreen } from '../../web/page.js'
import { loadRowExtras } from '../../web/template-extras.js'
import { trailOf } from '../../web/trail.js'
import { backUrl, type Visit } from '../../web/visit.js'
import type { ChildGroup } from './children.js'
import type { Form } from './open.js'
import { presetsOf } from './presets.js'

async function renderChildren(group: ChildGroup, outer: FormDisplay): Promise<Html> {
  const { plan, children, mayAdd, isReadOnly, more } = group
  const { visit, errors } = outer
  const { field, resource } = plan
  const display = { ...outer, fieldPrefix: `${field.name}.` }
  const fields = plan.fields.filter((each) =>
    children.some(({ fieldset }) => fieldset.fields.includes(each) || fieldset.locked.includes(each)),
  )
  const rows = await Promise.all(
    children.map(async ({ name, fieldset, strayKey, isCopy, removable, removed }, i) => {
      const key = fieldset.row ? keyOf(fieldset.row) : fieldset.creating ? undefined : strayKey
      const hidden = [
        ...hiddenInputs(fieldset, display),
        ...(isCopy ? [{ name: `_copy.${name}`, value: 'true' }] : []),
        ...(key === undefined ? [] : [{ name: `_key.${name}`, value: key }]),
      ]
      return {
        name,
        title: `${capitalise(resource.name.one)} ${i + 1}`,
        hidden: isReadOnly ? [] : hidden,
        error: own(errors, name),
        controls: await Promise.all(
          fields.map((each) =>
            fieldset.fields.includes(each) || fieldset.locked.includes(each)
              ? controlFor(fieldset, each, display)
              : undefined,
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
    error: own(errors, field.name),
    rows,
    add: mayAdd && visit.t('action.add', { name: resource.name.one }),
    note: more && visit.t('form.moreChildren', { count: limits.childRows }),
  })
}

/** The inputs of a row that is edited in its list, each with the name of its column. */
function inlineCells({ layout, fieldset }: Form, display: FormDisplay) {
  const offered = [...fieldset.fields, ...fieldset.locked]
  const fields = blocksOf(layout, 'field').filter(({ field }) => offered.includes(field))
  return Promise.all(
    fields.map(async ({ field }) => ({
      name: field.name,
      field: display.visit.render('form/field', await controlFor(fieldset, field, display)),
    })),
  )
}

function renderFields({ layout, fieldset, values, groups }: Form, display: FormDisplay): Promise<Html[]> {
  const { visit } = display
  const { row } = fieldset
  return renderLayout(visit, layout, row, async (block) => {
    if (block.is === 'value')
      return row && values.includes(block.property) ? renderValue(visit, block.property, row) : undefined
    if (block.is === 'children') {
      const group = groups.find(({ plan }) => plan.field.name === block.name)
      return group && renderChildren(group, display)
    }
    return [...fieldset.fields, ...fieldset.locked].includes(block.field)
      ? visit.render('form/field', await controlFor(fieldset, block.field, display))
      : undefined
  })
}

export async function showForm(visit: Visit, form: Form, problem?: Invalid | Refusal): Promise<FastifyReply> {
  const { operation, fieldset, groups, notice } = form
  const { resource, t, door, body } = visit
  const { row, creating } = fieldset
  await loadRowExtras(visit, row)
  const display = formDisplay(visit, operation === 'inline' && visit.fragment ? 'inline' : 'form', problem)
  const isRow = operation === 'inline' && visit.request.headers['crud-part'] === 'row'
  const inputs = isRow
    ? { id: display.id, cells: await inlineCells(form, display) }
    : { fields: await renderFields(form, display) }

  const children = groups.flatMap((group) => group.children)
  const fieldsets = [fieldset, ...children.map((child) => child.fieldset)]
  const tooLarge = fieldsets.some((each) => each.fields.some((field) => isTooLarge(each, field)))
  const title = resource.singleton
    ? resource.title
    : creating
      ? t('form.new', { name: resource.name.one })
      : t('form.edit', { name: row ? labelOf(row) : resource.name.one })
  const presets = String(presetsOf(visit, fieldset))
  const back = await backUrl(visit)
  const content = visit.render(isRow ? 'form/row' : 'form/page', {
    title,
    trail: await trailOf(visit),
    links:
      operation === 'inline' || display.offline || (!creating && !row)
        ? undefined
        : await headerLinks(visit, 'form', back, row),
    instructions: await resource.instructions(door.context),
    envelope: envelope(visit, problem),
    // A settings form stays on screen after its save, and so while that is undone.
    refreshUrl: resource.singleton ? visit.urls.to('update') : undefined,
    hidden: [...hiddenInputs(fieldset, display), ...(presets ? [{ name: '_presets', value: presets }] : [])],
    error:
      notice ??
      generalError(display, [
        ...fieldsets.flatMap(inputsOf),
        ...children.map(({ name }) => name),
        ...groups.map(({ plan }) => plan.field.name),
      ]),
    ...inputs,
    flows: resource.form.flows,
    multipart: [...fieldset.fields, ...groups.flatMap(({ plan }) => plan.fields)].some((field) => field.upload),
    unsaved: body !== undefined,
    submit: t('action.save'),
    addAnother: creating && resource.form.addAnother && !resource.singleton,
    cancel: resource.form.cancel && back,
  })
  return sendScreen(visit, { title, content, status: tooLarge && problem instanceof Invalid ? 413 : statusOf(problem) })
}
