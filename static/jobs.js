import { one, rootOf, up } from './dom.js'
import { reveal } from './dialog.js'
import { when } from './library.js'
import { announce } from './toast.js'

when('answer', '[data-crud-progress], [data-crud-stop]', ({ source, part, after }) => {
  if (part !== 'screen') return part !== 'error' || source.matches('form')
  const [root, dialog] = [rootOf(source), /** @type {HTMLDialogElement | null} */ (up(source, 'dialog'))]
  const hadFocus = up(source, '[data-crud-job]')?.contains(document.activeElement)
  return after.push(() => {
    if (dialog?.open) reveal(dialog)
    if (hadFocus && document.activeElement === document.body) one('.crud-close, [data-crud-job] a', root)?.focus()
    announce(root, one('[data-crud-job] p', root)?.textContent)
  })
})
