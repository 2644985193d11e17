import { cached } from '../../base/collections.js'
import { relationsOf } from '../../schema/model.js'
import type { Resource } from '../model/resource.js'
import type { Views } from '../model/views.js'
import type { CrudOptions } from '../options/view.js'
import { demandsOf } from './demands.js'
import { judgeSecrets, type Verdict } from './verdict.js'

// A column whose name only suggests a secret is hidden, unless the app uses it: a guess must not stop start-up.
// A later view may use a column of an earlier one, so this is decided once all views are known, before any screen is
// planned. `named.ts` and `demands.ts` find what the app uses, and `verdict.ts` weighs that against the guesses.

interface Undecided {
  options: CrudOptions
  apply(verdict: Verdict): void
}

const undecided = new WeakMap<Views, Map<Resource, Undecided>>()

/** Notes a view, or a model without one, whose likely secrets are still readable. */
export function decideLater(views: Views, view: Resource, options: CrudOptions, apply: Undecided['apply']): void {
  cached(undecided, views, () => new Map<Resource, Undecided>()).set(view, { options, apply })
}

/** Hides the likely secrets of all views of an app, but for those that it uses. Only the first call does anything. */
export function decideSecrets(views: Views): void {
  const waiting = undecided.get(views)
  if (!waiting) return
  // A related model without a view is made when it is first asked for, and joins this loop.
  for (const view of waiting.keys()) for (const relation of relationsOf(view.model)) view.candidates(relation)
  undecided.delete(views)

  const optionsOf = (view: Resource) => waiting.get(view)?.options ?? { model: view.model.name }
  const demands = demandsOf(new Map(views.all.map((view) => [view, optionsOf(view)])))
  const verdicts = [...waiting].map(([view, { apply }]) => ({ apply, verdict: judgeSecrets(view, demands, optionsOf) }))
  for (const { apply, verdict } of verdicts) apply(verdict)
}
