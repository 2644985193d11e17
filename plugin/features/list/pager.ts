import { unique } from '../../base/collections.js'
import type { PageSize } from '../../config/model/resource.js'
import type { Page, PageLink } from '../../ui/query/page.js'
import { pageCount } from '../../ui/query/page.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

const countMessages = {
  narrowed: { all: 'count.matching', range: 'count.pageMatching' },
  whole: { all: 'count.total', range: 'count.pageTotal' },
} as const

export function countLine(
  { t, resource }: Visit,
  { asked }: ListState,
  { count, number, size, rows, previous, next }: Page,
): string {
  const messages = asked.narrowed ? countMessages.narrowed : countMessages.whole
  const total = count ?? t('count.over', { count: resource.list.countUpTo })
  if (number === undefined || !(previous ?? next)) return t(messages.all, { count: total })
  const from = (number - 1) * size + 1
  return t(messages.range, { from, to: from + rows.length - 1, count: total })
}

export function turnUrl({ resource }: Visit, state: ListState, { page, cursor }: PageLink): string {
  return state.url({ [resource.list.pageParameter]: page === 1 ? undefined : String(page), cursor })
}

function positionText({ t }: Visit, page: Page): string | undefined {
  const { number, count, previous, next } = page
  if (!previous && !next) return undefined
  if (number === undefined) return t(next ? 'pager.nearEnd' : 'pager.last')
  if (count === undefined) return t('pager.page', { page: number })
  return t('pager.position', { page: number, pages: pageCount(count, page) })
}

/** The page sizes to choose from. False where no choice would make a difference. */
function sizeChoices({ t, door, resource }: Visit, { pageSize, defaultSize }: ListState, { count = Infinity }: Page) {
  const offered = unique([...resource.list.pageSizes, defaultSize, pageSize])
  const numbers = offered.filter((size) => size !== 'all').sort((a, b) => a - b)
  const fitsAnyPage = count <= Math.min(...numbers) && pageSize === defaultSize
  if (fitsAnyPage || offered.length === 1) return false
  const choice = (size: PageSize, label: string) => ({
    value: String(size),
    label,
    selected: size === pageSize,
    usual: size === defaultSize,
  })
  const choices = numbers.map((size) => choice(size, door.language.number(size)))
  if (offered.includes('all')) choices.push(choice('all', t('pager.all')))
  return choices
}

export function pager(visit: Visit, state: ListState, page: Page) {
  const { t } = visit
  const { previous, next, last } = page
  const to = (turn: PageLink | undefined) => turn && turnUrl(visit, state, turn)
  const steps = [
    { rel: 'first', icon: 'first', label: t('pager.first'), url: to(previous && { page: 1 }) },
    { rel: 'prev', icon: 'previous', label: t('pager.previous'), url: to(previous) },
    { rel: 'next', icon: 'next', label: t('pager.next'), url: to(next) },
    { rel: 'last', icon: 'last', label: t('pager.last'), url: to(last) },
  ]
  return {
    before: steps.slice(0, 2),
    after: steps.slice(2),
    position: positionText(visit, page),
    sizes: sizeChoices(visit, state, page),
  }
}

export type Pager = ReturnType<typeof pager>
