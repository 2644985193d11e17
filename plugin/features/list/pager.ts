import { unique } from '../../base/collections.js'
import type { Visit } from '../../web/visit.js'
import type { Page } from './rows.js'
import { pageSizes, type ListState } from './state.js'

export function countLine({ t }: Visit, { asked }: ListState, { count, number, size, last, rows }: Page): string {
  if (last === 1) return t(asked.narrowed ? 'count.matching' : 'count.total', { count })
  const from = (number - 1) * size + 1
  return t(asked.narrowed ? 'count.pageMatching' : 'count.pageTotal', { from, to: from + rows.length - 1, count })
}

export function pager({ resource, t, door }: Visit, state: ListState, { number, last, count }: Page) {
  const to = (page: number) => state.url({ [resource.list.pageParameter]: page === 1 ? undefined : String(page) })
  const sizes = unique([...pageSizes, state.defaultSize, ...(state.pageSize === 'all' ? [] : [state.pageSize])]).sort(
    (a, b) => a - b,
  )
  const steps = [
    { rel: 'first', icon: 'first', label: t('pager.first'), url: number > 1 && to(1) },
    { rel: 'prev', icon: 'previous', label: t('pager.previous'), url: number > 1 && to(number - 1) },
    { rel: 'next', icon: 'next', label: t('pager.next'), url: number < last && to(number + 1) },
    { rel: 'last', icon: 'last', label: t('pager.last'), url: number < last && to(last) },
  ]
  return {
    before: last > 1 ? steps.slice(0, 2) : [],
    after: last > 1 ? steps.slice(2) : [],
    position: last > 1 && t('pager.position', { page: number, pages: last }),
    sizes:
      (count > sizes[0]! || state.pageSize !== state.defaultSize) &&
      [...sizes, 'all' as const].map((size) => ({
        value: String(size),
        label: size === 'all' ? t('pager.all') : door.language.number(size),
        selected: size === state.pageSize,
        usual: size === state.defaultSize,
      })),
  }
}
