import { each, on, one, parse, up } from './dom.js'
import { refresh } from './refresh.js'
import { request, swap } from './request.js'
import { announce } from './toast.js'

/** Shows a job anew until it has ended. @type {(screen: HTMLElement, body?: FormData) => Promise<void>} */
async function poll(screen, body) {
  if (!screen.isConnected) return
  const answer = await request(screen, screen.dataset.crudPoll ?? '', { body })
  if (!screen.isConnected) return
  if (answer.header('crud-part') !== 'screen') return void setTimeout(() => poll(screen), 3000)
  const fresh = one('[data-crud-job]', parse(answer.text))
  one('h1', fresh)?.setAttribute('id', one('h1', screen)?.id ?? '')
  if (!fresh?.dataset.crudPoll) announce(screen, one('p', fresh)?.textContent)
  await swap(screen, fresh?.outerHTML ?? '')
  if (!fresh?.dataset.crudPoll) await refresh('')
}

each('[data-crud-poll]', (screen) => setTimeout(() => poll(screen), 400))

on('submit', '[data-crud-stop]', (form, event) => {
  event.preventDefault()
  void poll(/** @type {HTMLElement} */ (up(form, '[data-crud-poll]')), new FormData(form))
})
