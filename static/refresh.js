import { all, one, parse, widgetOf } from './dom.js'
import { explain, reasonIn } from './embed.js'
import { go, lists, urlOf } from './list.js'
import { request, swap } from './request.js'
import { offerRetry } from './toast.js'

/** Loads a part of a screen again, or from another URL. @type {(element: Element, url: string) => Promise<boolean>} */
export async function reload(element, url) {
  const answer = await request(element, url)
  const widget = widgetOf(element)
  if (answer.status === 200 && answer.header('crud-part')) await swap(element, answer.text)
  else if (answer.status === 404 && widget?.firstElementChild === element) explain(widget, reasonIn(answer.text))
  else if (answer.status !== 404) offerRetry(element, () => reload(element, url))
  return answer.status === 200
}

/** Brings what the page shows up to date after a write, whose answer may hold a list already. @type {(markup: string) => Promise<unknown>} */
export function refresh(markup) {
  const sent = one('[data-crud-results]', parse(markup))
  const stale = all(lists).filter((list) => !one('[data-crud-editing]', list))
  return Promise.all([
    ...stale.map((list) => {
      const fits = sent?.dataset.crudResults === urlOf(list) && sent.id === `${list.id}-results`
      return go(list, urlOf(list), {
        history: 'keep',
        answer: fits ? { status: 200, text: sent.outerHTML, header: () => 'results' } : undefined,
      })
    }),
    ...all('[data-crud-url]').map((screen) => reload(screen, screen.dataset.crudUrl ?? '')),
  ])
}
