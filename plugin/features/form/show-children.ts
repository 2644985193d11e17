import { listOf, own, unique } from '../../base/collections.js'
import { Html } from '../../base/html.js'
import { limits } from '../../base/limits.js'
import { capitalise } from '../../base/names.js'
import { isDerivedField } from '../../config/model/formulas.js'
import type { ChildForm, Field } from '../../config/model/resource.js'
import { keyOf } from '../../data/core/row.js'
import { sizeText } from '../../fields/bytes.js'
import { controlFor, hiddenInputs } from '../../ui/inputs/controls.js'
import { isShown } from '../../ui/inputs/fieldset.js'
import type { FormDisplay } from '../../ui/inputs/form-display.js'
import { visitUnder } from '../../ui/values/related-files.js'
import type { Visit } from '../../web/visit.js'
import { childTotals } from './child-totals.js'
import type { Child, ChildGroup } from './children.js'

function childInputs({ name, fieldset, strayKey, isCopy }: Child, display: FormDisplay) {
  const inputs = hiddenInputs(fieldset, display)
  if (isCopy) inputs.push({ name: `_copy.${name}`, value: 'true' })
  const key = fieldset.row ? keyOf(fieldset.row) : strayKey
  if (key !== undefined && !fieldset.creating) inputs.push({ name: `_key.${name}`, value: key })
  return inputs
}

/** How a column of the table is laid out. A figure is a number that the server works out. */
function columnType(field: Field): 'figure' | 'number' | 'tick' | 'text' {
  if (field.kind.tickBox) return 'tick'
  if (!field.kind.totals || field.kind.align !== 'end') return 'text'
  return isDerivedField(field) ? 'figure' : 'number'
}

/** A stored file is fetched from the children's own view, whose URLs may name their parent. */
function fileDisplay({ parent: { door, row }, plan }: ChildGroup, display: FormDisplay): FormDisplay {
  if (!row) return display
  return { ...display, visit: visitUnder(display.visit, { owner: door.resource, field: plan.field }, row) }
}

async function childControl(group: ChildGroup, { fieldset, removed }: Child, field: Field, display: FormDisplay) {
  if (!isShown(fieldset, field)) return undefined
  const control = await controlFor(fieldset, field, field.upload ? fileDisplay(group, display) : display)
  const attributes = { ...control.attributes }
  if (isDerivedField(field)) attributes.placeholder = '—'
  // A browser would refuse to send the form, over an input that cannot be reached.
  if (removed) attributes.required = false
  // In a gallery the file is the child, which has its own Remove.
  if (field === group.plan.gallery && control.file) control.file.clear = undefined
  return { ...control, attributes }
}

async function childModel(group: ChildGroup, child: Child, columns: readonly Field[], display: FormDisplay) {
  const { plan, children, isReadOnly, mayReorder } = group
  const { name, removable, removed } = child
  const place = children.indexOf(child)
  const hidden = isReadOnly ? [] : childInputs(child, display)
  if (mayReorder) hidden.push({ name: `_place.${name}`, value: String(place) })
  const cells = columns.map(async (field) => ({
    type: field === plan.gallery ? 'picture' : columnType(field),
    control: await childControl(group, child, field, display),
  }))
  return {
    name,
    title: `${capitalise(plan.resource.name.one)} ${place + 1}`,
    hidden,
    error: own(display.errors, name),
    cells: await Promise.all(cells),
    removable,
    removed,
    move: mayReorder && { isFirst: place === 0, isLast: place === children.length - 1 },
  }
}

function boundsText({ min, max, field }: ChildForm, { t }: Visit): string | undefined {
  if (!field.relation.list) return undefined
  if (max === Infinity) return min > 0 ? t('form.atLeast', { min }) : undefined
  if (min === max) return t('form.exactly', { min })
  return min > 0 ? t('form.between', { min, max }) : t('form.atMost', { max })
}

function dropZone({ plan, takesFiles, mayAdd }: ChildGroup, { visit, id }: FormDisplay) {
  const upload = plan.gallery?.upload
  if (!upload || !takesFiles || !mayAdd) return undefined
  return {
    id: `${id}-${plan.field.name}-files`,
    name: `_files.${plan.field.name}`,
    accept: upload.types?.join(','),
    help: visit.t('form.fileLimit', { size: sizeText(upload.maxBytes, visit.door.language) }),
  }
}

/** The fields that some child shows, with a gallery's file first. */
function columnsOf({ plan, children }: ChildGroup): Field[] {
  const fields = unique([...listOf(plan.gallery), ...plan.fields])
  return fields.filter((field) => children.some(({ fieldset }) => isShown(fieldset, field)))
}

/** `isTitled` is set where the section, tab or step around the children has their heading already. */
export async function renderChildren(group: ChildGroup, outer: FormDisplay, isTitled: boolean): Promise<Html> {
  const { plan, children, mayAdd, isReadOnly, more } = group
  const { visit, errors } = outer
  const { field, resource, min, max } = plan
  const display = { ...outer, fieldPrefix: `${field.name}.` }
  const columns = columnsOf(group)
  const rows = await Promise.all(children.map((child) => childModel(group, child, columns, display)))
  const totals = childTotals(group)
  const count = children.filter(({ removed }) => !removed).length
  const tooMany = max < Infinity && visit.t('invalid.tooMany', { count: max })
  return visit.render('form/children', {
    name: field.name,
    title: field.label,
    isTitled,
    style: plan.style,
    bounds: !isReadOnly && boundsText(plan, visit),
    min: min > 0 && min,
    max: max < Infinity && max,
    tooFew: min > 0 && visit.t('invalid.tooFew', { count: min }),
    tooMany,
    isFull: count >= max,
    error: own(errors, field.name) ?? (count > max ? tooMany : undefined),
    columns: columns.map((column, i) => ({
      label: column.label,
      help: column.help,
      type: columnType(column),
      required: rows.some(({ cells }) => cells[i]?.control?.required),
      total: totals.find((total) => total.field === column),
    })),
    hasTotals: totals.length > 0,
    rows,
    add: mayAdd && visit.t('action.add', { name: resource.name.one }),
    dropZone: dropZone(group, display),
    note: more && visit.t('form.moreChildren', { count: limits.childRows }),
  })
}
