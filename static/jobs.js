// The screen of a background job, which asks for its progress until the job has ended.
import { reveal } from './dialog.js'
import { closest, closestDialog, find, focusIsLost, rootOf } from './dom.js'
import { onStage } from './stages.js'
import { announce } from './toast.js'

const jobRequests = '[data-crud-progress], [data-crud-stop]'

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
