// Fields that show only while others have certain values, and the preview of a Markdown field.
import { all, each, on, one, up } from './dom.js'
import { fire } from './library.js'
import { formOf } from './shield.js'

/** @param {HTMLElement} field */
function follow(field) {
  const control = /** @type {HTMLInputElement | null} */ (one('[name]', field))
  const form = control && formOf(control)
  if (!form) return
  const values = new FormData(form)
  /** A box that is not ticked sends nothing. @type {(name: string) => unknown} */
  const textOf = (name) =>
    values.get(name) ?? (one(`[type=checkbox][name="${name}"]`, up(field, 'tr') ?? form) ? 'false' : '')
  field.hidden = !Object.entries(JSON.parse(field.dataset.crudWhen ?? '{}')).every(([name, texts]) =>
    texts.includes(textOf(name)),
  )
}

each('[data-crud-when]', follow)
for (const type of /** @type {const} */ (['input', 'change']))
  on(type, '[name]', () => all('[data-crud-when]').forEach(follow))

let typing = 0

// Once it has been opened, a preview keeps up with the text.
on('input', '[data-crud-widget=markdown]', (field) => {
  clearTimeout(typing)
  if (one('.crud-markdown', field)) typing = setTimeout(fire, 400, one('[data-crud-preview]', field))
})
