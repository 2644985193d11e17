import { cached, groupBy, unique } from '../../base/collections.js'
import { storedIn } from './inputs.js'
import type { ParentLink, Resource } from './resource.js'

export type { ParentLink } from './resource.js'

function linksFrom(view: Resource): ParentLink[] {
  const sources = view.formulas.filter(({ type }) => type === 'derive').flatMap(({ children }) => children)
  const plans = view.form.children.filter(({ owned, order }) => owned || order)
  return [...groupBy([...sources, ...plans], ({ field }) => field)].map(([field, [{ back }]]) => {
    const read = sources.filter((source) => source.field === field)
    const columns = read.flatMap(({ fields }) => fields.flatMap(storedIn))
    return {
      view,
      field,
      back,
      plan: plans.find((plan) => plan.field === field),
      derivesFrom: read.length > 0 ? new Set(columns.map(({ name }) => name)) : undefined,
    }
  })
}

const known = new WeakMap<Resource, ParentLink[]>()

/** The parents of a view's rows among all views. Those that it reads its parent through come first. */
export function resolveParents(child: Resource, views: readonly Resource[]): ParentLink[] {
  const leadsHere = ({ view, field: { relation } }: ParentLink) =>
    relation.target === child.model || view.candidates(relation).includes(child)
  const links = views.flatMap((view) => cached(known, view, () => linksFrom(view))).filter(leadsHere)
  const nearest = links.filter(({ view, back }) => child.hasOneView(back) && child.related(back) === view)
  return unique([...nearest, ...links])
}
