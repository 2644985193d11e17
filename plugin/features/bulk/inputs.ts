import { Invalid } from '../../base/errors.js'
import type { Html } from '../../base/html.js'
import type { Field } from '../../config/model/resource.js'
import type { Links } from '../../data/write/links.js'
import type { Control } from '../../fields/control.js'
import { controlFor } from '../../ui/inputs/controls.js'
import { isLinks, distinctLines, postedText, type Fieldset } from '../../ui/inputs/fieldset.js'
import type { FormDisplay } from '../../ui/inputs/form-display.js'
import { markSelected } from '../../ui/inputs/picker.js'
import { parseTyped } from '../../ui/inputs/read.js'

const linkModes = ['add', 'remove', 'replace'] as const

function readChange(fieldset: Fieldset, field: Field): unknown {
  const { language } = fieldset.door
  const text = postedText(fieldset, field) ?? ''
  if (!isLinks(field)) return parseTyped(field, text, false, language)
  const mode = fieldset.body?.get(`_mode.${field.name}`) ?? 'add'
  const keys = distinctLines(text).map((key) => field.kind.parse(key, language) as string)
  if (!linkModes.some((each) => each === mode) || (keys.length === 0 && mode !== 'replace'))
    throw new Invalid(language.t('invalid.choice'))
  if (mode === 'remove') return { add: [], remove: keys, replace: false } satisfies Links
  return { add: keys, remove: [], replace: mode === 'replace' } satisfies Links
}

/** The values of the ticked fields of a bulk edit. A blank one clears its field. Throws `Invalid`. */
export function readChanges(fieldset: Fieldset): Map<Field, unknown> {
  const { t } = fieldset.door.language
  const ticked = fieldset.body?.all('_change') ?? []
  if (ticked.length === 0 || ticked.some((name) => !fieldset.fields.some((field) => field.name === name)))
    throw new Invalid(t('bulk.tickFields'))
  const values = new Map<Field, unknown>()
  const errors: Record<string, string> = {}
  for (const field of fieldset.fields.filter(({ name }) => ticked.includes(name))) {
    try {
      values.set(field, readChange(fieldset, field))
    } catch (error) {
      if (!(error instanceof Invalid)) throw error
      errors[field.name] = error.message
    }
  }
  if (Object.keys(errors).length > 0) throw new Invalid(errors)
  return values
}

/** Turns a checkbox into Yes and No, since "change this" is a checkbox too. A required field loses its blank choice. */
function spelledOut(control: Control, { nullable }: Field): Control {
  if (control.widget === 'checkbox') {
    const value = control.value || 'false'
    return {
      ...control,
      widget: 'radio',
      value,
      blank: undefined,
      choices: markSelected(control.choices ?? [], [value]),
    }
  }
  if (control.widget === 'radio' && !nullable) return { ...control, blank: undefined }
  return control
}

export async function renderChange(fieldset: Fieldset, field: Field, display: FormDisplay): Promise<Html> {
  const { t, render, body } = display.visit
  const control = spelledOut(await controlFor(fieldset, field, display), field)
  const name = `_mode.${field.name}`
  const modes = markSelected(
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
      visibleWhen: undefined,
      hidden: false,
      attributes: { ...control.attributes, required: false, placeholder: undefined },
    },
  })
}
