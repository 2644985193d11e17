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

/** Has htmx put the list's URL in the address bar, where the list is the page's own. */
export function updateAddress({ request, reply, embed, resource }: Visit, state: ListState): void {
  const page = askingPage(request)
  if (embed || ![state.id, `${state.id}-results`].includes(targetId(request))) return
  const url = state.url()
  if (page?.pathname.replace(/\/$/, '') !== url.replace(/\/?(\?.*)?$/, '')) return
  const [changed, ...others] = differing(page.searchParams, state.query)
  if (changed === undefined) return
  // A word that is typed letter by letter is one step back, and not one for each letter.
  const [before, after] = [page.searchParams.get(changed), state.query.get(changed)]
  const typesOn =
    others.length === 0 &&
    /^(q|f\..*)$/.test(changed) &&
    before &&
    after &&
    before !== after &&
    (after.startsWith(before) || before.startsWith(after))
  // Nor is it a step to drop what meant nothing to the list.
  const tidies = [changed, ...others].every((name) => !isListParameter(resource.list, name))
  reply.header(typesOn || tidies ? 'hx-replace-url' : 'hx-push-url', url)
}
