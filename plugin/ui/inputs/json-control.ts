import type { Control } from '../../fields/control.js'
import { findMistake } from '../../fields/json-syntax.js'
import { editorAttributes } from '../../fields/json.js'
import { keyValueRows } from '../../fields/key-value.js'

/** Where the text is refused for its syntax, the browser script puts the caret there. */
export function jsonEditor(control: Control): Control {
  // A textarea counts a line end as one character.
  const mistake = control.error === undefined ? undefined : findMistake(control.value.replaceAll('\r\n', '\n'))
  return {
    ...control,
    widget: 'textarea',
    attributes: { ...control.attributes, ...editorAttributes, 'data-crud-caret': mistake?.offset },
  }
}

/** Without JavaScript, this is how many entries one save can add. */
const blankRows = Array.from({ length: 3 }, () => ({ key: '', value: '', json: '' }))

export const keyValueControl = (control: Control): Control => ({
  ...control,
  entries: [...(keyValueRows(control.value) ?? []), ...blankRows],
})
