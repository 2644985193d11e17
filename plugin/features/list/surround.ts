import { cached } from '../../base/collections.js'
import { guardsOf } from '../../config/model/path.js'
import type { Resource } from '../../config/model/resource.js'
import { compiled } from '../../web/compiled.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/* What stands around the rows is the same for all who ask for one URL, unless a rule or the app's own code has a say in it. */

const uniform = new WeakMap<Resource, boolean>()

const isUniform = (view: Resource): boolean =>
  cached(uniform, view, () => {
    const { look, list } = view
    const paths = [
      ...list.groupable.values(),
      ...list.filters.map((filter) => (filter.control === 'custom' ? undefined : filter.path)),
    ]
    return (
      !look.isCustom &&
      !list.offered.some(({ guarded }) => guarded) &&
      paths.every((path) => path && guardsOf(path).length === 0)
    )
  })

/** A part of a list that is made once for its URL and columns. It must show nothing that was read from the database. */
export function onceFor<T extends object>(visit: Visit, state: ListState, name: string, make: () => T): T {
  if (!isUniform(visit.resource) || state.asked.narrowed || state.widths.size > 0) return make()
  const names = (some: readonly { name: string }[]) => some.map((each) => each.name).join()
  const key = cached(
    keys,
    state,
    () => `${state.id} ${state.url()} ${names(state.columns)} ${names(state.offered)} ${state.sort[0]?.property.name}`,
  )
  return compiled(visit, `${name} ${key}`, make)
}

const keys = new WeakMap<ListState, string>()
