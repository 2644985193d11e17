import { unique } from '../../base/collections.js'
import type { Page, PageLink } from '../../ui/query/page.js'
import type { Visit } from '../../web/visit.js'
import { pageSizes, type ListState } from './state.js'

export function countLine(
  { t, resource }: Visit,
  { asked }: ListState,
  { count, number, size, rows, previous, next }: Page,
): string {
  const total = count ?? t('count.over', { count: resource.list.countUpTo })
  if (number === undefined || !(previous ?? next))
    return t(asked.narrowed ? 'count.matching' : 'count.total', { count: total })
  const from = (number - 1) * size + 1
  return t(asked.narrowed ? 'count.pageMatching' : 'count.pageTotal', {
    from,
    to: from + rows.length - 1,
    count: total,
  })
}

export function turnUrl({ resource }: Visit, state: ListState, { page, cursor }: PageLink): string {
  return state.url({ [resource.list.pageParameter]: page === 1 ? undefined : String(page), cursor })
}

export function pager(visit: Visit, state: ListState, { number, size, count, previous, next, last }: Page) {
  const { t, door } = visit
  const to = (turn: PageLink | undefined) => turn && turnUrl(visit, state, turn)
  const sizes = unique([...pageSizes, state.defaultSize, ...(state.pageSize === 'all' ? [] : [state.pageSize])]).sort(
    (a, b) => a - b,
  )
  const steps = [
    { rel: 'first', icon: 'first', label: t('pager.first'), url: to(previous && { page: 1 }) },
    { rel: 'prev', icon: 'previous', label: t('pager.previous'), url: to(previous) },
    { rel: 'next', icon: 'next', label: t('pager.next'), url: to(next) },
    { rel: 'last', icon: 'last', label: t('pager.last'), url: to(last) },
  ]
  return {
    before: steps.slice(0, 2),
    after: steps.slice(2),
    position:
      (previous ?? next) &&
      (number === undefined
        ? t(next ? 'pager.nearEnd' : 'pager.last')
        : count === undefined
          ? t('pager.page', { page: number })
          : t('pager.position', { page: number, pages: Math.ceil(count / size) })),
    sizes:
      ((count ?? Infinity) > Math.min(...sizes) || state.pageSize !== state.defaultSize) &&
      [...sizes, 'all' as const].map((size) => ({
        value: String(size),
        label: size === 'all' ? t('pager.all') : door.language.number(size),
        selected: size === state.pageSize,
        usual: size === state.defaultSize,
      })),
  }
}

export type Pager = ReturnType<typeof pager>
