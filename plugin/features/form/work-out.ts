// Works out a form's suggested and derived values from its inputs as they are now, with the functions of the save.
import type { Field, Formula } from '../../config/model/resource.js'
import type { Completed } from '../../data/write/complete.js'
import type { Draft } from '../../data/write/draft.js'
import { lacksSource } from '../../data/write/formulas.js'
import { previewDraft, type Preview } from '../../data/write/preview.js'
import { kindInForm } from '../../ui/inputs/currency.js'
import {
  followsRow,
  inputText,
  isLeftAutomatic,
  isShown,
  keepsTheirs,
  originalText,
  postedText,
  type Fieldset,
} from '../../ui/inputs/fieldset.js'
import { valueOrNull } from '../../ui/inputs/picker.js'
import { Posted } from '../../web/posted.js'
import type { Visit } from '../../web/visit.js'
import { draftOf } from './draft.js'
import { fieldsetsOf, type Form } from './open.js'
import { renewingSources } from './sources.js'

/** What a live form's request is about. Without one, all rows are worked out and none is checked. */
export interface LiveRequest {
  /** The inputs that have changed since the last answer, and those to check. */
  changed: readonly string[]
  checked: readonly string[]
}

const pathOf = ({ prefix }: Fieldset): string => prefix.slice(0, -1)

/** The path of the row that an input belongs to: `lines.0` for `lines.0.price`, and an empty one for `title`. */
const rowOfInput = (name: string): string => /^(\w+\.\d+)\./.exec(name)?.[1] ?? ''

/** A form that has not been posted yet is read as if it had been, untouched. */
function asPosted(form: Form): Form {
  function posted(fieldset: Fieldset): Fieldset {
    const typed = fieldset.fields.filter((field) => !fieldset.automatic.has(field))
    const inputs = typed.map((field) => [fieldset.prefix + field.name, originalText(fieldset, field)])
    return { ...fieldset, body: fieldset.body ?? new Posted(Object.fromEntries(inputs)) }
  }
  const groups = form.groups.map((group) => ({
    ...group,
    children: group.children.map((child) => ({ ...child, fieldset: posted(child.fieldset) })),
  }))
  return { ...form, fieldset: posted(form.fieldset), groups }
}

/** The suggestions whose inputs the user has not typed into. */
function openSuggestions(fieldset: Fieldset): Formula[] {
  const isOpen = (field: Field) =>
    isLeftAutomatic(fieldset, field) ||
    (fieldset.creating && postedText(fieldset, field) === '') ||
    (followsRow(fieldset, field) && !keepsTheirs(fieldset, field))
  return fieldset.door.resource.formulas.filter(
    ({ type, field }) => type === 'suggest' && fieldset.fields.includes(field) && isOpen(field),
  )
}

/** A stored row's suggestion must not give away a value that this form does not show. */
const showsSources = (fieldset: Fieldset, { sources, children }: Formula): boolean =>
  children.length === 0 && sources.every((source) => isShown(fieldset, source) || source.readable === undefined)

/** Has a row's draft take its suggestions anew. */
function renewSuggestions(draft: Omit<Draft, 'mode'>, fieldset: Fieldset): void {
  if (fieldset.creating) return
  const values = new Map(draft.values)
  const suggestAnew = new Set<Field>()
  for (const formula of openSuggestions(fieldset)) {
    values.delete(formula.field)
    const hasNewSource = renewingSources(formula, fieldset).some((each) => values.has(each) || suggestAnew.has(each))
    if (hasNewSource && showsSources(fieldset, formula)) suggestAnew.add(formula.field)
  }
  Object.assign(draft, { values, suggestAnew })
}

/** Has a row's draft keep the suggestions that it shows, so that their functions need not run again. */
function keepSuggestions(draft: Omit<Draft, 'mode'>, fieldset: Fieldset): void {
  const values = new Map(draft.values)
  for (const { field } of openSuggestions(fieldset)) {
    const text = postedText(fieldset, field)
    if (fieldset.creating && text) values.set(field, valueOrNull(field, text, fieldset.door.language))
  }
  draft.values = values
}

function suggestedText(fieldset: Fieldset, field: Field, { given }: Completed): string {
  const value = given.get(field)
  if (value === undefined) return originalText(fieldset, field)
  if (value === null) return ''
  return field.relation ? String(value) : inputText(field.kind, value, fieldset.door.language)
}

function noteResults(fieldset: Fieldset, completed: Completed): void {
  const { door, workedOut } = fieldset
  const { values } = completed
  fieldset.projected = values
  for (const { field } of openSuggestions(fieldset)) workedOut.set(field, suggestedText(fieldset, field, completed))
  for (const formula of door.resource.formulas) {
    const { field } = formula
    if (formula.type !== 'derive' || !fieldset.locked.includes(field)) continue
    const isKnown = !lacksSource(formula, values) && (values[field.name] ?? null) !== null
    workedOut.set(field, isKnown ? kindInForm(fieldset, field).text(values[field.name], door.language) : '')
  }
}

/** The error for a form that holds fewer children than `min`. A line that is left blank does not count. */
function tooFewChildren({ t }: Visit, form: Form, draft: Draft): Record<string, string> {
  const errors: Record<string, string> = {}
  for (const { plan, drafts, removals } of draft.children ?? []) {
    const group = form.groups.find((each) => each.plan.field === plan.field)
    const isCountable = group?.mayAdd && !group.more && !plan.field.settings.visibleWhen
    // A stored row that had too few already may keep them.
    if (!isCountable || (!form.fieldset.creating && removals.length === 0)) continue
    const kept = group.children.filter(({ fieldset, removed }) => fieldset.row && !removed)
    const added = drafts.filter(({ key }) => key === undefined)
    if (kept.length + added.length < plan.min) errors[plan.field.name] = t('invalid.tooFew', { count: plan.min })
  }
  return errors
}

async function previewForm(visit: Visit, form: Form, { changed, checked }: Partial<LiveRequest>): Promise<Preview> {
  const draft = await draftOf(visit, asPosted(form))
  const fieldsets = new Map(fieldsetsOf(form).map((fieldset) => [pathOf(fieldset), fieldset]))
  const changedRows = changed && new Set(changed.map(rowOfInput))
  renewSuggestions(draft, form.fieldset)
  for (const child of draft.children?.flatMap(({ drafts }) => drafts) ?? []) {
    const fieldset = fieldsets.get(child.path)
    if (!fieldset) continue
    if (changedRows?.has(child.path) === false) keepSuggestions(child, fieldset)
    else renewSuggestions(child, fieldset)
  }
  const checkedRows = new Set(checked?.map(rowOfInput))
  const preview = await previewDraft(visit.door, draft, (path) => checkedRows.has(path))
  for (const [path, completed] of preview.rows) {
    const fieldset = fieldsets.get(path)
    if (fieldset) noteResults(fieldset, completed)
  }
  return { ...preview, errors: { ...preview.errors, ...tooFewChildren(visit, form, draft) } }
}

type Findings = Pick<Preview, 'errors' | 'advisory'>

const nothingFound: Findings = { errors: {}, advisory: new Set() }

/** Fills each fieldset's `workedOut`, and gives the errors that a save would find so far. */
export async function workOut(visit: Visit, form: Form, live?: LiveRequest): Promise<Findings> {
  const hasFormulas = fieldsetsOf(form).some(({ door }) => door.resource.formulas.length > 0)
  const hasTotals = form.groups.some(({ plan }) => plan.totals.length > 0)
  if (!hasFormulas && !hasTotals && !live) return nothingFound
  try {
    return await previewForm(visit, form, live ?? {})
  } catch (error) {
    // A function of the app's may fail on a half-filled form, and must not take what was typed with it.
    visit.request.log.warn({ err: error }, `Cannot work out the values of a ${visit.resource.model.name} form`)
    return nothingFound
  }
}
