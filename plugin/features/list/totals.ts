import type { Total } from '../../config/options/list.js'
import type { Match } from '../../data/query/match.js'
import { totalsOf } from '../../data/query/totals.js'
import { mayQuery } from '../../data/read/visibility.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/** For each column, its totals over all matching rows. Without a match they are left blank, to come with the exact count. */
export async function totalsRow({ door, resource, t }: Visit, state: ListState, match: Match | undefined) {
  const { language } = door
  if (!resource.list.totals.some(({ path }) => state.columns.some((column) => column.name === path.name)))
    return undefined
  return Promise.all(
    state.columns.map(async ({ name, align }) => {
      const wanted = resource.list.totals.filter(({ path }) => path.name === name)
      const path = wanted[0]?.path
      if (!path?.field.column || !(await mayQuery(door, path))) return { name, align, totals: [] }
      const { kind } = path.field
      const figures = match && (await totalsOf(match, path.field))
      const text = (total: Total) => {
        if (!figures) return '…'
        if (figures[total] === null) return '—'
        if (total === 'min' || total === 'max') return kind.text(figures[total], language)
        return kind.figure?.(figures[total], language, total) ?? language.number(figures[total].toFixed())
      }
      return {
        name,
        align,
        totals: wanted.map(({ total }) => ({ total, label: t(`total.${total}`), text: text(total) })),
      }
    }),
  )
}
