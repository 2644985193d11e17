import type { Attributes, Html } from '../base/html.js'
import type { Choice } from './kind.js'

/** A row of the `keyValue` widget. `json` is its value as JSON, which tells the number 1 from the text. */
export interface KeyValueRow {
  key: string
  value: string
  json: string
}

/** What a widget's template is given. */
export interface Control {
  id: string
  name: string
  label: string
  /** The built-in template under `widgets/` that suits it. */
  widget: string
  /** Where it is shown: `form`, `modal`, `inline`, `filter` or `bulk`. */
  context?: string
  /** The text of the input. */
  value: string
  attributes: Attributes
  help?: string
  error?: string
  required?: boolean
  choices?: (Choice & { selected: boolean })[]
  multiple?: boolean
  /** The rows of `keyValue`, with blank ones at the end. */
  entries?: KeyValueRow[]
  /** The label of the choice that stands for no value. */
  blank?: string
  /** Whether a select becomes a search box. */
  searchable?: boolean
  /** Where a relation's choices are searched, and whether there are more than it lists. */
  remote?: { url: string; more: boolean; depends?: string }
  /** Where a related row can be created. */
  create?: { url: string; label: string }
  /** The text beside the input, such as a currency. */
  unit?: string
  /** The name of the input whose value is the `unit`. */
  unitInput?: string
  /** The file that is stored, and one that was posted and waits to be saved. */
  file?: {
    stored: Html | string
    clear?: { name: string; ticked: boolean }
    waiting?: { name: string; value: string; text: string }
  }
  /** For links too many to list: how many there are, and a control to take some away. */
  linked?: { text: string; removal: Control }
  /** A value that can be seen but not changed. */
  display?: Html | string
  /** As JSON, by the name of an input: the values at which this one shows. */
  visibleWhen?: string
  /** Whether its condition is not met, and no input could change that. */
  hidden?: boolean
  /** Where its Markdown is rendered. */
  previewUrl?: string
  /** What someone else saved meanwhile, and the name of the input that says whose value to keep. */
  conflict?: { theirs: string; name: string }
}
