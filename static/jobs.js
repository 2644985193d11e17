import { each, on, one, parse, rootOf } from './dom.js'
import { send } from './form.js'
import { refresh } from './refresh.js'
import { request, swap } from './request.js'
import { announce } from './toast.js'

/** Shows a job's progress until it has ended. @type {(screen: HTMLElement) => Promise<unknown>} */
async function watch(screen) {
  if (!screen.isConnected) return
  const answer = await request(screen, screen.dataset.crudPoll ?? '')
  if (!screen.isConnected) return
  const fresh = answer.header('crud-part') === 'screen' && one('[data-crud-job]', parse(answer.text))
  if (!fresh) return setTimeout(watch, 3000, screen)
  if (!fresh.dataset.crudPoll) return end(screen, fresh)
  // The buttons stay, or a press that spans two answers would be lost.
  screen.dataset.crudJob = fresh.dataset.crudJob
  one('.crud-fields', screen)?.replaceWith(one('.crud-fields', fresh) ?? '')
  return setTimeout(watch, 400, screen)
}

/** @type {(screen: HTMLElement, ended: HTMLElement) => Promise<void>} */
async function end(screen, ended) {
  const [root, hadFocus] = [rootOf(screen), screen.contains(document.activeElement)]
  one('h1', ended)?.setAttribute('id', one('h1', screen)?.id ?? '')
  await swap(screen, ended.outerHTML)
  if (hadFocus) one('.crud-close, [data-crud-job] a', root)?.focus()
  // The list announces its count, which must not be the last word.
  await refresh('')
  announce(root, one('p', ended)?.textContent)
}

each('[data-crud-poll]', (screen) => setTimeout(watch, 400, screen))

on('submit', '[data-crud-stop]', async (form, event) => {
  event.preventDefault()
  await send(form, null)
})
