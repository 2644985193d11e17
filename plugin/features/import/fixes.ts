// The inputs that the preview has for refused cells: drawing them, and reading what was entered there.
import type { Field } from '../../config/model/resource.js'
import { truncate } from '../../base/names.js'
import { limits } from '../../base/limits.js'
import { isRequired } from '../../data/write/parse.js'
import type { Control } from '../../fields/control.js'
import { controlFor } from '../../ui/inputs/controls.js'
import { fingerprint, inputText, postedText, type Fieldset } from '../../ui/inputs/fieldset.js'
import type { FormDisplay } from '../../ui/inputs/form-display.js'
import type { Post, Visit } from '../../web/visit.js'
import { valueId, type Correction } from './corrections.js'
import type { Fix, Plan } from './plan.js'

/** Each input has a prefix of its own, under which are also the hidden values that its choices depend on. */
const prefixOf = (line: number, field: Field): string => `_fix.${line}.${field.name}.`

function fieldsetOf({ door, body }: Visit, line: number, field: Field): Fieldset {
  return {
    door,
    fields: [field],
    locked: [],
    creating: true,
    row: undefined,
    original: new Map(),
    automatic: new Set(),
    workedOut: new Map(),
    otherValues: {},
    prefix: prefixOf(line, field),
    body,
    was: undefined,
  }
}

/** Whether the input is one to choose in. It cannot hold the wrong value, so it starts blank. */
const isPicked = ({ relation, kind }: Field): boolean =>
  Boolean(relation ?? kind.choices) || /date|time/.test(String(kind.attributes?.type))

const startingText = ({ field, wrong }: Fix): string => (isPicked(field) ? '' : wrong)

/** The texts of the line's values that a relation's choices depend on. */
function dependedTexts({ door }: Visit, { field, settings }: Fix): Map<Field, string> {
  const texts = new Map<Field, string>()
  if (!field.relation) return texts
  for (const other of door.resource.form.choices(field).dependsOn) {
    const value = settings.get(other)?.value
    if (value === undefined) continue
    if (value === null) texts.set(other, '')
    else texts.set(other, other.relation ? String(value) : inputText(other.kind, value, door.language))
  }
  return texts
}

async function controlOf(display: FormDisplay, line: number, fix: Fix, depended: Map<Field, string>): Promise<Control> {
  const { field, row, correction } = fix
  const texts = new Map([...depended, [field, correction?.text ?? startingText(fix)]])
  const fieldset = { ...fieldsetOf(display.visit, line, field), fields: [...texts.keys()], row, workedOut: texts }
  const control = await controlFor(fieldset, field, display)
  const attributes = {
    ...control.attributes,
    required: false,
    'aria-invalid': fix.isRefused && 'true',
    'aria-describedby': fix.isRefused && `crud-import-reason-${line}`,
  }
  const shown = { ...control, attributes, visibleWhen: undefined, hidden: false, linked: undefined }
  if (!control.choices || control.multiple) return shown
  // A blank choice stands for "not corrected", which a box that is not ticked could not say.
  return { ...shown, blank: '', widget: control.widget === 'checkbox' ? 'select' : control.widget }
}

function conflictView({ t }: Visit, prefix: string, { wrong, theirs, correction }: Fix) {
  const shown = (text = '') => truncate(text, limits.labelLength) || t('filter.isEmpty')
  const choices = [
    { value: 'mine', label: t('import.keepMine'), text: shown(wrong) },
    { value: 'theirs', label: t('form.keepTheirs'), text: shown(theirs) },
  ]
  return {
    name: `${prefix}_keep`,
    choices: choices.map((each) => ({ ...each, checked: each.value === correction?.keep })),
  }
}

/** The view model of one cell's input. */
export async function fixView(display: FormDisplay, plan: Plan, line: number, fix: Fix) {
  const { visit } = display
  const { t } = visit
  const { field, of, wrong, correction } = fix
  const prefix = prefixOf(line, field)
  const start = fingerprint(field, startingText(fix))
  const hidden = [{ name: '_fix', value: [line, field.name, of, start].join(' ') }]
  if (fix.theirs !== undefined) return { label: field.label, hidden, conflict: conflictView(visit, prefix, fix) }

  const depended = dependedTexts(visit, fix)
  for (const [{ name }, value] of depended) hidden.push({ name: prefix + name, value })
  const ticks = []
  if (isPicked(field) && !isRequired(field, !fix.row))
    ticks.push({ name: `${prefix}_empty`, label: t('import.leaveEmpty'), checked: correction?.text === '' })
  const count = plan.sameValues.get(valueId(field.name, of)) ?? 0
  if (count > 1 || correction?.isForAll)
    ticks.push({ name: `${prefix}_all`, label: t('import.forAll', { count }), checked: correction?.isForAll })
  return {
    label: field.label,
    hidden,
    control: await controlOf(display, line, fix, depended),
    wrong: wrong && t('import.inFile', { text: truncate(wrong, 60) }),
    ticks,
  }
}

/** What was entered for a cell. Undefined where its input is as it started, of which `start` is the fingerprint. */
function entered(visit: Post, line: number, field: Field, start: string): Partial<Correction> | undefined {
  const { body } = visit
  const prefix = prefixOf(line, field)
  const keep = body.get(`${prefix}_keep`)
  if (keep === 'mine' || keep === 'theirs') return { keep }
  const isForAll = body.has(`${prefix}_all`)
  const text = postedText(fieldsetOf(visit, line, field), field)
  const isChanged = text !== undefined && fingerprint(field, text) !== start
  if (isChanged) return { text, isForAll }
  return body.has(`${prefix}_empty`) ? { text: '', isForAll } : undefined
}

/** The earlier corrections, with those of the cells that the posted page shows replaced. */
export function withPosted(visit: Post, earlier: readonly Correction[]): Correction[] {
  const byCell = new Map(earlier.map((each) => [`${each.line} ${each.field}`, each]))
  for (const cell of visit.body.all('_fix')) {
    const [, digits, name, of = '', start = ''] = /^(\d{1,9}) (\S+) (\S{12}) (\S*)$/.exec(cell) ?? []
    const field = visit.resource.import.fields.find((each) => each.name === name)
    if (!field || field.secret) continue
    const line = Number(digits)
    const correction = entered(visit, line, field, start)
    if (correction) byCell.set(`${line} ${name}`, { line, field: field.name, of, ...correction })
    else byCell.delete(`${line} ${name}`)
  }
  return [...byCell.values()]
}
