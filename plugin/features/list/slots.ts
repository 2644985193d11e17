import { cached } from '../../base/collections.js'
import type { Html } from '../../base/html.js'
import type { Resource } from '../../config/model/resource.js'
import type { Match } from '../../data/query/match.js'
import type { LinkModel } from '../../ui/links/links.js'
import { operationsIn } from '../../web/operation.js'
import type { Visit } from '../../web/visit.js'
import type { OpenTab } from '../../web/visit.js'
import type { ListState } from './state.js'

export interface SelectionModel {
  /** The id of the form that the checkboxes belong to. */
  form: string
  /** Those of the page's rows that are selected. */
  ticked: ReadonlySet<string>
  bar: Html
}

/** What other features may add to a list. */
export interface ListSlots {
  /** A menu that the toolbar opens. */
  menu?(visit: Visit, state: ListState): Promise<Html | undefined>
  /** Lines between the list's heading and its toolbar. */
  notices?(visit: Visit): Promise<Html[]>
  /** The figures above the rows. */
  cards?(visit: Visit, state: ListState): Promise<Html | undefined>
  /** Checkboxes and their bar. `listed` are the rows that match the filters, and `keys` those on the page. */
  selection?(
    visit: Visit,
    state: ListState,
    listed: Match,
    keys: readonly string[],
    count?: number,
  ): Promise<SelectionModel | undefined>
  /** What stands beside the count of a list that has rows. */
  footer?(visit: Visit, state: ListState): Promise<Html | undefined>
  /** A further link for the rows that are selected in a tab of one of this view's records. */
  onRelatedSelection?(visit: Visit, tab: OpenTab): Promise<LinkModel | undefined>
}

declare module '../../web/operation.js' {
  interface Operation {
    onList?: ListSlots
  }
}

const filled = new WeakMap<Resource, ListSlots>()

function gatherSlots(view: Resource): ListSlots {
  const slots: ListSlots = {}
  for (const { name, onList } of operationsIn(view)) if (view.operations.has(name)) Object.assign(slots, onList)
  return slots
}

/** The slots that this view's operations fill. */
export const slotsOf = (view: Resource): ListSlots => cached(filled, view, () => gatherSlots(view))
