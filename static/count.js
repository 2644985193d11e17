import { each, isPlain, one, parse, up } from './dom.js'
import { request } from './request.js'

// A long list comes without its exact count and totals. They are taken from a second answer, and the rows stay.
each('[data-crud-recount]', async (link) => {
  const results = up(link, '[data-crud-results]')
  // Someone who is paging on does not wait for a count of each page.
  await new Promise((resolve) => setTimeout(resolve, 150))
  if (isPlain(link) || !link.isConnected) return
  const answer = await request(link, link.getAttribute('href'))
  if (answer.header('crud-part') !== 'results') return link.classList.remove('crud-plain-only')
  const counted = parse(answer.text)
  for (const part of ['[data-crud-count]', 'tfoot', '.crud-pager > span:not(.crud-tool)', '[name=op][value=all]']) {
    const fresh = one(part, counted)
    if (fresh) one(part, results)?.replaceWith(fresh)
  }
  link.remove()
})
