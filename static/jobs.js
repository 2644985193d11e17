// The screen of a background job and its notice on a page. Each asks for its progress until the job has ended.
import { reveal } from './dialog.js'
import { byId, closest, closestDialog, find, findAll, focusIsLost, make, on, onElement, parse, rootOf } from './dom.js'
import { htmx } from './library.js'
import { lists, resultsOf } from './list.js'
import { onStage } from './stages.js'
import { announce } from './toast.js'

const jobRequests = '[data-crud-progress], [data-crud-stop]'

// A poll that the server refuses would be refused for ever, so the reason takes its place.
onStage('answer', '[data-crud-progress]', ({ source, part, status, text }) => {
  const isRefused = part === 'error' && (status === 403 || status === 404)
  if (!isRefused) return
  const reason = find('span', parse(text))?.textContent
  source.replaceWith(make('p', { className: 'crud-error', role: 'alert', textContent: reason }))
  return false
})

// A failed request for the progress gets no toast, since the user did not ask for it. One from the Stop form does.
onStage('answer', jobRequests, ({ source, part }) => {
  if (part === 'error' && !source.matches('form')) return false
})

// When the whole screen is replaced, it keeps the focus and says what has become of the job.
onStage('answer', jobRequests, ({ source, part, afterSwap }) => {
  if (part !== 'screen') return
  const root = rootOf(source)
  const dialog = closestDialog(source)
  const hadFocus = closest(source, '[data-crud-job]')?.contains(document.activeElement)
  afterSwap.push(() => {
    if (dialog?.open) reveal(dialog)
    if (hadFocus && focusIsLost()) find('.crud-close, [data-crud-job] a', root)?.focus()
    announce(root, find('[data-crud-job] p', root)?.textContent)
  })
})

const notices = '[data-crud-job-notice]'
const noticePolls = `${notices} [data-crud-progress]`

/** @param {HTMLElement} screen */
const noticeIdOf = (screen) => `crud-job-${screen.dataset.crudJobId}`

/**
 * Puts a notice into the list of the job's view, or else above the page's screen, which a refresh replaces.
 * @param {HTMLElement} notice
 */
function placeNotice(notice) {
  const jobUrl = find('a', notice)?.getAttribute('href') ?? ''
  const list = findAll(`${lists}:not(dialog *)`).find((each) => {
    const listPath = resultsOf(each)?.dataset.crudResults?.split('?')[0] ?? ''
    return jobUrl.startsWith(`${listPath.replace(/\/$/, '')}/-/`)
  })
  const header = list && find(':scope > .crud-header', list)
  if (header) header.after(notice)
  else find('[data-crud-screen]:not(dialog *, [data-crud-slot] *)')?.before(notice)
}

// A running job that is shown in a dialog gets a notice on the page. One whose end the user has seen there needs none.
onElement('[data-crud-job-id]', (screen) => {
  if (!closest(screen, 'dialog, [data-crud-slot]')) return
  const shown = byId(noticeIdOf(screen))
  const template = /** @type {HTMLTemplateElement | null} */ (find('[data-crud-job-follow]', screen))
  if (!template) shown?.remove()
  if (!template || shown) return
  const notice = /** @type {HTMLElement} */ (document.importNode(template.content, true).firstElementChild)
  placeNotice(notice)
  void htmx().then((library) => library.process(notice))
})

// A notice need not ask while the job's own screen does.
onStage('intent', noticePolls, ({ source }) => {
  const followed = findAll('dialog[open] [data-crud-job-id]').map(noticeIdOf)
  if (followed.includes(closest(source, notices)?.id ?? '')) return false
})

onStage('swap', noticePolls, ({ source, header, afterSwap }) => {
  const notice = closest(source, notices)
  const hasEnded = Boolean(header('hx-retarget'))
  if (!notice || !hasEnded) return
  const hadFocus = notice.contains(document.activeElement)
  afterSwap.push(() => {
    const ended = byId(notice.id)
    if (!ended) return
    if (hadFocus) find('a, button', ended)?.focus()
    announce(ended, `${ended.firstElementChild?.textContent}: ${find('p', ended)?.textContent}`)
  })
})

on('click', '[data-crud-job-dismiss]', (button) => closest(button, notices)?.remove())
