import { unique } from '../../base/collections.js'
import { isListParameter } from '../../config/screens/list-parameters.js'
import { askingPage, targetId } from '../../web/htmx.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/** The parameters that differ between two queries. */
function differing(a: URLSearchParams, b: URLSearchParams): string[] {
  const texts = (query: URLSearchParams, name: string) => JSON.stringify(query.getAll(name).filter(Boolean))
  return unique([...a.keys(), ...b.keys()]).filter((name) => texts(a, name) !== texts(b, name))
}

/** Whether a search or a filter's text has only grown or shrunk at its end, as it does while the user types. */
function isTyping(parameter: string, before: string | null, after: string | null): boolean {
  if (!/^(q|f\..*)$/.test(parameter) || !before || !after || before === after) return false
  return after.startsWith(before) || before.startsWith(after)
}

/** Tells htmx to put the list's URL in the address bar, where the list is the page's own. */
export function updateAddress({ request, reply, embed, resource }: Visit, state: ListState): void {
  const page = askingPage(request)
  if (embed || ![state.id, `${state.id}-results`].includes(targetId(request))) return
  const url = state.url()
  const listPath = url.replace(/\/?(\?.*)?$/, '')
  if (page?.pathname.replace(/\/$/, '') !== listPath) return
  const [changed, ...others] = differing(page.searchParams, state.query)
  if (changed === undefined) return
  // A word that is typed letter by letter is one step back, and not one for each letter.
  const typesOn = others.length === 0 && isTyping(changed, page.searchParams.get(changed), state.query.get(changed))
  // Nor is it a step to drop what meant nothing to the list.
  const tidies = [changed, ...others].every((name) => !isListParameter(resource.list, name))
  reply.header(typesOn || tidies ? 'hx-replace-url' : 'hx-push-url', url)
}

/** Adds parameters that are already encoded. For many links to one URL, this is quicker than parsing it each time. */
export const appendQuery = (url: string, query: string): string => `${url}${url.includes('?') ? '&' : '?'}${query}`
