import type { FastifyReply } from 'fastify'
import { Invalid, type Refusal } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import { isDerivedField } from '../../config/model/formulas.js'
import { blocksOf, headingAbove } from '../../config/screens/layout.js'
import { labelOf } from '../../data/core/row.js'
import { controlFor, hiddenInputs } from '../../ui/inputs/controls.js'
import { inputsOf, isRevising, type Fieldset } from '../../ui/inputs/fieldset.js'
import { formDisplay, generalError, statusOf, type FormDisplay } from '../../ui/inputs/form-display.js'
import { isTooLarge } from '../../ui/inputs/upload.js'
import { headerLinks } from '../../ui/links/header.js'
import { envelope } from '../../ui/outcomes/outcome.js'
import { renderLayout, renderValue, type LayoutDisplay } from '../../ui/values/layout.js'
import { sendScreen } from '../../web/page.js'
import { loadRowExtras } from '../../web/template-extras.js'
import { trailOf } from '../../web/trail.js'
import { backUrl, type Visit } from '../../web/visit.js'
import { childrenOf, fieldsetsOf, type Form } from './open.js'
import { presetsOf } from './presets.js'
import { renderChildren } from './show-children.js'
import { sourceInputs } from './sources.js'
import { workOut } from './work-out.js'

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
  const leaf: LayoutDisplay['leaf'] = async (block) => {
    if (block.is === 'value')
      return row && values.includes(block.property) ? renderValue(visit, block.property, row) : undefined
    if (block.is === 'children') {
      const group = groups.find(({ plan }) => plan.field.name === block.name)
      return group && renderChildren(group, display, headingAbove(layout, block) === group.plan.field.label)
    }
    return [...fieldset.fields, ...fieldset.locked].includes(block.field)
      ? visit.render('form/field', await controlFor(fieldset, block.field, display))
      : undefined
  }
  // Without htmx, nothing remembers the section in which Add or Find was pressed.
  const isExpanded = visit.body !== undefined && !visit.fragment && isRevising({ body: visit.body })
  return renderLayout({ visit, row, leaf, isExpanded, steps: fieldset.creating ? 'inOrder' : 'anyOrder' }, layout)
}

function titleOf({ resource, t }: Visit, { creating, row }: Fieldset): string {
  if (resource.singleton) return resource.title
  if (creating) return t('form.new', { name: resource.name.one })
  return t('form.edit', { name: row ? labelOf(row) : resource.name.one })
}

async function linksOf({ operation, fieldset }: Form, { visit, offline }: FormDisplay, back: string | undefined) {
  const isRowGone = !fieldset.creating && !fieldset.row
  if (operation === 'inline' || offline || isRowGone) return undefined
  return headerLinks(visit, 'form', back, fieldset.row)
}

function hiddenOf({ fieldset }: Form, display: FormDisplay) {
  const inputs = hiddenInputs(fieldset, display)
  const presets = String(presetsOf(display.visit, fieldset))
  if (presets) inputs.push({ name: '_presets', value: presets })
  return inputs
}

const derivedInputsOf = ({ locked, prefix }: Fieldset): string[] =>
  locked.filter(isDerivedField).map(({ name }) => prefix + name)

/** The names under which this form can show an error in its place. */
const errorPlaces = (form: Form): string[] => [
  ...fieldsetsOf(form).flatMap(inputsOf),
  ...fieldsetsOf(form).flatMap(derivedInputsOf),
  ...childrenOf(form).map(({ name }) => name),
  ...form.groups.map(({ plan }) => plan.field.name),
]

function statusOfForm(form: Form, problem: Invalid | Refusal | undefined): number {
  const hasTooLargeFile = fieldsetsOf(form).some((each) => each.fields.some((field) => isTooLarge(each, field)))
  return hasTooLargeFile && problem instanceof Invalid ? 413 : statusOf(problem)
}

/** All of a form's view model but its inputs. */
async function formModel(form: Form, display: FormDisplay, problem: Invalid | Refusal | undefined) {
  const { fieldset, groups, notice } = form
  const { visit } = display
  const { resource, t, door, body } = visit
  const back = await backUrl(visit)
  return {
    title: titleOf(visit, fieldset),
    trail: await trailOf(visit),
    links: await linksOf(form, display, back),
    instructions: await resource.instructions(door.context),
    envelope: envelope(visit, problem),
    // A settings form stays on screen after its save, and so while that is undone.
    refreshUrl: resource.singleton ? visit.urls.to('update') : undefined,
    hidden: hiddenOf(form, display),
    live: form.operation !== 'inline' && resource.htmx && { sources: JSON.stringify(sourceInputs(form)) },
    error: notice ?? generalError(display, errorPlaces(form)),
    flows: resource.form.flows,
    size: resource.form.size,
    multipart: [...fieldset.fields, ...groups.flatMap(({ plan }) => plan.fields)].some((field) => field.upload),
    unsaved: body !== undefined,
    submit: t('action.save'),
    addAnother: fieldset.creating && resource.form.addAnother && !resource.singleton,
    cancel: resource.form.cancel && back,
  }
}

export async function showForm(visit: Visit, form: Form, problem?: Invalid | Refusal): Promise<FastifyReply> {
  await loadRowExtras(visit, form.fieldset.row)
  const isInline = form.operation === 'inline'
  const display = formDisplay(visit, isInline && visit.fragment ? 'inline' : 'form', problem)
  const isRowKnown = form.fieldset.creating || form.fieldset.row !== undefined
  const mayDifferFromStored = form.fieldset.creating || visit.body !== undefined
  if (mayDifferFromStored && isRowKnown && !display.offline) await workOut(visit, form)
  const model = await formModel(form, display, problem)
  const isTableRow = isInline && visit.request.headers['crud-part'] === 'row'
  const content = isTableRow
    ? visit.render('form/row', { ...model, id: display.id, cells: await inlineCells(form, display) })
    : visit.render('form/page', { ...model, fields: await renderFields(form, display) }, [`form/${form.operation}`])
  return sendScreen(visit, { title: model.title, content, status: statusOfForm(form, problem) })
}
