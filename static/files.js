// File inputs: the preview in a drop zone, a card for each file dropped on a gallery, and the progress of an upload.
// The input lies over its whole zone, so the browser itself takes the drop and the click.
import { closest, find, findAll, make, message, on, onElement } from './dom.js'
import { onStage } from './stages.js'

const fileInputs = '.crud-drop [type=file]'
const forms = 'form[data-crud-form]'
const previewPixels = 480

/** @type {(within: Element | null) => HTMLInputElement[]} */
const fileInputsIn = (within) => /** @type {HTMLInputElement[]} */ (findAll(fileInputs, within))

/** @type {(input: HTMLInputElement, files: File[]) => void} */
function setFiles(input, files) {
  const transfer = new DataTransfer()
  for (const file of files) transfer.items.add(file)
  input.files = transfer.files
}

/**
 * The file that came back with a form, as base64 and its name.
 * @param {HTMLInputElement} input
 */
function waitingFiles(input) {
  const box = /** @type {HTMLInputElement | null} */ (find('[name^="_file."]:checked', closest(input, '.crud-file')))
  if (!box) return []
  const [content = '', name = ''] = box.value.split(/:(.*)/s)
  return [new File([Uint8Array.from(atob(content), (character) => character.charCodeAt(0))], name)]
}

/**
 * Draws on a canvas, since a strict Content Security Policy lets no `<img>` show a local file.
 * @param {File} file
 * @param {Element} preview
 */
async function addPicture(file, preview) {
  const picture = await createImageBitmap(file).catch(() => undefined)
  if (!picture) return
  const scale = Math.min(1, previewPixels / Math.max(picture.width, picture.height))
  const size = { width: Math.ceil(picture.width * scale), height: Math.ceil(picture.height * scale) }
  const canvas = make('canvas', { ...size, className: 'crud-picture' })
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'))
  context.imageSmoothingQuality = 'high'
  context.drawImage(picture, 0, 0, size.width, size.height)
  picture.close()
  preview.prepend(canvas)
}

/** @param {HTMLInputElement} input */
function showPreview(input) {
  const chosen = [...(input.files ?? [])]
  const files = chosen.length > 0 ? chosen : waitingFiles(input)
  const zone = input.parentElement
  find('.crud-drop-preview', zone)?.remove()
  if (!files[0]) return
  const preview = make('span', { className: 'crud-drop-preview' })
  preview.append(make('span', { textContent: files.map(({ name }) => name).join(', ') }))
  if (chosen.length > 0) {
    const ariaLabel = `${message(input, 'remove')}: ${preview.textContent}`
    preview.append(make('button', { type: 'button', className: 'crud-tool', ariaLabel, textContent: '×' }))
  }
  zone?.prepend(preview)
  if (!input.multiple) void addPicture(files[0], preview)
}

onElement(`[data-crud] ${fileInputs}`, showPreview)
on('change', '.crud-file, .crud-drop', (element) => fileInputsIn(element).forEach(showPreview))

on('click', '.crud-drop-preview button', (button) => {
  const [input] = fileInputsIn(closest(button, '.crud-drop'))
  if (!input) return
  input.value = ''
  input.focus()
  input.dispatchEvent(new Event('change', { bubbles: true }))
})

on('dragenter', fileInputs, (input) => input.parentElement.toggleAttribute('data-crud-over', true))
for (const type of /** @type {const} */ (['dragleave', 'drop']))
  on(type, fileInputs, (input) => input.parentElement.removeAttribute('data-crud-over'))

on('change', '[data-crud-adds]', (input) => {
  if (input.files.length > 0) input.form.requestSubmit(find('[name=_add]', closest(input, '[data-crud-children]')))
})

/**
 * Puts the files into the form that has come back: each into the input that had it, and those that were dropped on a
 * gallery into its last cards, which were made for them.
 * @param {Element} screen
 * @param {HTMLInputElement[]} oldInputs
 * @param {{ group: string, files: File[], cardsBefore: number }} dropped
 */
function restoreFiles(screen, oldInputs, { group, files, cardsBefore }) {
  const cards = fileInputsIn(screen).filter((input) =>
    closest(input, `[data-crud-children="${group}"] [data-type=picture]`),
  )
  const newCards = cards.slice(cardsBefore)
  const placed = newCards.length === files.length ? files : []
  for (const input of fileInputsIn(screen)) {
    const had = [...(oldInputs.find(({ name }) => name === input.name)?.files ?? [])]
    const forCard = placed[newCards.indexOf(input)]
    setFiles(input, forCard ? [forCard] : had.filter((file) => !placed.includes(file)))
    if (!input.files?.length) continue
    // A full gallery's input is disabled, and would not send what was chosen meanwhile.
    input.disabled = false
    showPreview(input)
  }
}

// Adding a child has the form drawn again. Its files stay in the browser meanwhile, and are uploaded once, by Save.
onStage('configure', forms, ({ source: form, values, afterSwap, event: { submitter } }) => {
  const container = closest(form, '[data-crud-screen]')?.parentElement
  if (submitter?.name !== '_add' || !container) return
  const inputs = fileInputsIn(form)
  const group = submitter.value
  const files = [...(inputs.find(({ name }) => name === `_files.${group}`)?.files ?? [])]
  const cardsBefore = findAll(`[data-crud-children="${group}"] [data-type=picture] [type=file]`, form).length
  for (const { name } of inputs) values.delete(name)
  if (files.length > 0) values.set('_count', String(files.length))
  afterSwap.push(() => {
    if (!form.isConnected) restoreFiles(container, inputs, { group, files, cardsBefore })
  })
})

onStage('configure', forms, (request) => {
  const { source: form, values } = request
  const hasFile = [...values].some(
    ([name, value]) => name.startsWith('_file.') || (value instanceof File && value.name),
  )
  if (!hasFile) return
  const bar = make('progress', { className: 'crud-upload', ariaLabel: message(form, 'uploading') })
  request.onProgress = ({ loaded, total }) => {
    if (!bar.isConnected) (find('.crud-actions', form) ?? form).append(bar)
    Object.assign(bar, { max: total, value: loaded })
  }
})

onStage('ended', forms, ({ source: form, onProgress }) => {
  if (onProgress) find('.crud-upload', form)?.remove()
})
