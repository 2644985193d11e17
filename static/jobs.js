import { closest, find, rootOf } from './dom.js'
import { reveal } from './dialog.js'
import { onStage } from './stages.js'
import { announce } from './toast.js'

onStage('answer', '[data-crud-progress], [data-crud-stop]', ({ source, part, afterSwap }) => {
  if (part !== 'screen') return part !== 'error' || source.matches('form')
  const [root, dialog] = [rootOf(source), /** @type {HTMLDialogElement | null} */ (closest(source, 'dialog'))]
  const hadFocus = closest(source, '[data-crud-job]')?.contains(document.activeElement)
  return afterSwap.push(() => {
    if (dialog?.open) reveal(dialog)
    if (hadFocus && document.activeElement === document.body) find('.crud-close, [data-crud-job] a', root)?.focus()
    announce(root, find('[data-crud-job] p', root)?.textContent)
  })
})
