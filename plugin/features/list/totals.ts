import { filterAsync, unique } from '../../base/collections.js'
import { limits } from '../../base/limits.js'
import { isColumn, type ColumnField, type Field } from '../../config/model/resource.js'
import type { Total } from '../../config/options/list.js'
import type { Door } from '../../data/core/door.js'
import type { Totals } from '../../data/query/figures.js'
import { mayTotal } from '../../data/read/visibility.js'
import { kindFor } from '../../fields/money.js'
import type { Language } from '../../language/language.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from './state.js'

/** The shown columns that have totals which this user may know. */
export async function totalledFields({ door, resource }: Visit, { columns }: ListState): Promise<ColumnField[]> {
  const paths = resource.list.totals
    .map(({ path }) => path)
    .filter(({ name }) => columns.some((column) => column.name === name))
  return unique((await filterAsync(paths, (path) => mayTotal(door, path))).map(({ field }) => field).filter(isColumn))
}

export function totalText(field: Field, figures: Totals, total: Total, language: Language): string {
  const kind = kindFor(field.kind, figures.currency)
  if (figures.tooManyCurrencies) return language.t('total.tooManyCurrencies', { count: limits.currencies })
  if (figures[total] === null) return '—'
  if (total === 'min' || total === 'max') return kind.text(figures[total], language)
  return kind.figure?.(figures[total], language, total) ?? language.number(figures[total].toFixed())
}

/** For each column, its totals. Those that are not known yet are left blank. */
export function totalCells(
  { resource, language }: Door,
  { columns }: ListState,
  fields: readonly ColumnField[],
  totalsFor: (field: ColumnField) => Totals[] | undefined,
) {
  return columns.map(({ name, align }) => {
    const field = fields.find((each) => each.name === name)
    if (!field) return { name, align, totals: [] }
    const known = totalsFor(field)
    function linesOf(total: Total) {
      const label = language.t(`total.${total}`)
      if (!field || !known) return [{ total, label, text: '…' }]
      return known.map((each) => ({
        total,
        label,
        currency: each.currency,
        text: totalText(field, each, total, language),
      }))
    }
    const totals = resource.list.totals.filter(({ path }) => path.name === name).flatMap(({ total }) => linesOf(total))
    return { name, align, totals }
  })
}
