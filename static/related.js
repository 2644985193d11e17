// The tables of a row's children: on its detail page, and under it in a list.
import { closest, find, isPlain, on, opensElsewhere, parse } from './dom.js'
import { sendRequest } from './library.js'
import { onStage } from './stages.js'
import { slot } from './requests.js'

onStage('answer', 'a[data-crud-turn]', ({ origin: link, target, afterSwap }) => {
  const [home, position] = [target.parentElement, [...target.parentElement.children].indexOf(target)]
  afterSwap.push(() => {
    const table = home.children[position]
    ;(find(`[rel=${link.rel}]`, table) ?? find('[data-crud-turn]', table))?.focus()
  })
})

on('click', 'a[data-crud-expand]', (link, event) => {
  if (opensElsewhere(event) || isPlain(link)) return
  event.preventDefault()
  if (link.ariaExpanded !== 'true') return sendRequest(slot(), { origin: link, url: link.getAttribute('href') })
  link.ariaExpanded = 'false'
  return closest(link, 'tr')?.nextElementSibling?.remove()
})

onStage('answer', 'a[data-crud-expand]', (request) => {
  const row = /** @type {HTMLTableRowElement} */ (closest(request.origin, 'tr'))
  if (request.part !== 'related') return true
  if (!row.isConnected) return false
  request.origin.ariaExpanded = 'true'
  row.after(parse(`<tr class="crud-expanded"><td colspan="${row.cells.length}"></td></tr>`))
  return (request.target = find('td', row.nextElementSibling))
})
