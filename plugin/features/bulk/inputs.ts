import { Invalid } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import type { Field } from '../../config/resource.js'
import type { Links } from '../../data/links.js'
import type { Control } from '../../fields/control.js'
import { offer } from '../choices/picker.js'
import { controlFor } from '../form/controls.js'
import { parseInput } from '../form/read.js'
import { isLinks, lines, postedText, type Sheet } from '../form/sheet.js'
import type { Showing } from '../form/showing.js'

const linkModes = ['add', 'remove', 'replace'] as const

function readChange(sheet: Sheet, field: Field): unknown {
  const { language } = sheet.door
  const text = postedText(sheet, field) ?? ''
  if (!isLinks(field)) return parseInput(field, text, false, language)
  const mode = sheet.body!.get(`_mode.${field.name}`) ?? 'add'
  const keys = lines(text).map((key) => field.kind.parse(key, language) as string)
  if (!linkModes.some((each) => each === mode) || (keys.length === 0 && mode !== 'replace'))
    throw new Invalid(language.t('invalid.choice'))
  return {
    add: mode === 'remove' ? [] : keys,
    remove: mode === 'remove' ? keys : [],
    replace: mode === 'replace',
  } satisfies Links
}

/** The values of the ticked fields of a bulk edit. A blank one clears its field. Throws `Invalid`. */
export function readChanges(sheet: Sheet): Map<Field, unknown> {
  const { t } = sheet.door.language
  const ticked = sheet.body!.all('_change')
  if (ticked.length === 0 || ticked.some((name) => !sheet.fields.some((field) => field.name === name)))
    throw new Invalid(t('bulk.tickFields'))
  const values = new Map<Field, unknown>()
  const errors: Record<string, string> = {}
  for (const field of sheet.fields.filter(({ name }) => ticked.includes(name))) {
    try {
      values.set(field, readChange(sheet, field))
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      errors[field.name] = error.message
    }
  }
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
  return values
}

/** A second box beside "change this" would say little, and a field that must have a value cannot be given none. */
function spelledOut(control: Control, { nullable }: Field): Control {
  if (control.widget === 'checkbox') {
    const value = control.value || 'false'
    return { ...control, widget: 'radio', value, blank: undefined, choices: offer(control.choices!, [value]) }
  }
  return control.widget === 'radio' && !nullable ? { ...control, blank: undefined } : control
}

export async function renderChange(sheet: Sheet, field: Field, showing: Showing): Promise<Html> {
  const { t, render, body } = showing.visit
  const control = spelledOut(await controlFor(sheet, field, showing), field)
  const name = `_mode.${field.name}`
  const modes = offer(
    linkModes.map((value) => ({ value, label: t(`bulk.${value}`) })),
    [body?.get(name) ?? 'add'],
  )
  return render('bulk/change', {
    name: field.name,
    label: t('bulk.change', { label: field.label }),
    ticked: body?.all('_change').includes(field.name),
    mode: isLinks(field) && {
      id: `${control.id}-mode`,
      name,
      choices: modes,
      attributes: { 'aria-label': t('bulk.mode', { label: field.label }) },
    },
    control: {
      ...control,
      required: false,
      attributes: { ...control.attributes, required: false, placeholder: undefined },
    },
  })
}
