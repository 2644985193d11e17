import { Invalid } from '../../base/errors.js'
import type { Resource } from '../../config/model/resource.js'
import { eventKinds } from '../../data/records/events.js'
import { isEvent, type Logged } from '../../data/records/log.js'
import { readDay, startOfDay } from '../../fields/calendar.js'
import type { Visit } from '../../web/visit.js'

export const kinds = ['create', 'update', 'delete', 'trash', 'restore', 'erased', 'action', ...eventKinds] as const

export type Kind = (typeof kinds)[number]

export const filterNames = ['person', 'view', 'kind', 'from', 'to'] as const

export interface Filters {
  /** A user's id, or a part of their name. */
  person: string
  view: Resource | undefined
  kind: Kind | undefined
  from: Date | undefined
  /** The end of the last day, which is itself left out. */
  until: Date | undefined
  /** The id that this page starts below. */
  before: number | undefined
}

/** A view's value in the filter: its path within the site. */
export const viewName = ({ path = '', prefix }: Resource): string => path.slice(prefix.length + 1) || '/'

/** The filters of this request, as a query string without those that are empty. */
export function filterQuery({ query }: Visit): URLSearchParams {
  const given = filterNames.filter((name) => query.get(name))
  return new URLSearchParams(given.map((name): [string, string] => [name, query.get(name) ?? '']))
}

function readChoice<T>({ query, t }: Visit, name: string, choices: readonly T[], valueOf: (choice: T) => string) {
  const given = query.get(name)
  if (!given) return undefined
  const found = choices.find((choice) => valueOf(choice) === given)
  if (!found) throw new Invalid(t('filter.unknown', { name: `${name}=${given}` }))
  return found
}

function readInstant({ query, door: { language } }: Visit, name: string, days: number): Date | undefined {
  const given = query.get(name)
  return given ? startOfDay(readDay(given, language).add({ days }), language.timeZone) : undefined
}

const largestId = 2 ** 31 - 1

function readCursor({ query, t }: Visit): number | undefined {
  const given = query.get('before')
  if (!given) return undefined
  if (!/^\d+$/.test(given) || Number(given) > largestId) throw new Invalid(t('history.notFound'))
  return Number(given)
}

/** Throws `Invalid` where a value cannot be read. `views` are those that the reader may see. */
export function readFilters(visit: Visit, views: readonly Resource[]): Filters {
  return {
    person: visit.query.get('person')?.trim() ?? '',
    view: readChoice(visit, 'view', views, viewName),
    kind: readChoice(visit, 'kind', kinds, String),
    from: readInstant(visit, 'from', 0),
    until: readInstant(visit, 'to', 1),
    before: readCursor(visit),
  }
}

export function kindOf(logged: Logged): Kind {
  if (isEvent(logged)) return logged.kind
  return logged.erasure && logged.action === 'delete' ? 'erased' : logged.action
}

function isOfKind(logged: Logged, kind: Kind): boolean {
  if (kind === 'action') return !isEvent(logged) && logged.by !== undefined
  return kindOf(logged) === kind
}

/** Nobody is known to have made a failed sign-in, so it is found by the address that was tried. */
function isByPerson(logged: Logged, person: string): boolean {
  if (logged.user?.id === person) return true
  // A number is an id, and would otherwise find every name that has it.
  if (/^\d+$/.test(person)) return false
  const isSignIn = isEvent(logged) && logged.kind.startsWith('signIn')
  const names = [logged.user?.name, isSignIn ? logged.subject : undefined]
  return names.some((name) => name?.toLowerCase().includes(person.toLowerCase()))
}

/** The model that an entry is about, and the path of the view that it came through. */
export function placeOf(logged: Logged): { model?: string; view?: string } {
  return isEvent(logged) ? (logged.exported ?? {}) : logged
}

/** A view's entries are those of its rows, through whichever view they were changed. */
export function passes(logged: Logged, { person, view, kind, from, until }: Filters): boolean {
  if (from && logged.at < from) return false
  if (until && logged.at >= until) return false
  if (view && placeOf(logged).model !== view.model.name) return false
  if (kind && !isOfKind(logged, kind)) return false
  return person === '' || isByPerson(logged, person)
}
