// The plain export of a list that shows its groups alone: a line for each group, with its count and totals.

import { Refusal } from '../../base/errors.js'
import { limits } from '../../base/limits.js'
import type { ColumnField } from '../../config/model/resource.js'
import type { Total } from '../../config/options/list.js'
import type { Grouping } from '../../data/groups/grouping.js'
import { currenciesAmong, totalledGroups, totalsInCurrency, type TotalledGroup } from '../../data/groups/totals.js'
import type { Match } from '../../data/query/match.js'
import type { CellType } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import { csvLines } from '../../formats/write/csv.js'
import { typedCell } from '../../formats/write/xlsx.js'
import type { Language } from '../../language/language.js'
import { inListOrder } from '../../ui/query/grouped-page.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from '../list/state.js'
import { totalledFields } from '../list/totals.js'
import { canonical } from './cells.js'
import { anyNumber, workbook } from './xlsx.js'

interface Cell {
  text: string
  /** How a workbook holds it, where that is not as text. */
  type?: CellType
  value?: unknown
  timeZone?: string
}

export interface GroupTable {
  language: Language
  headings: string[]
  lines: Cell[][]
}

/** A column of the file. Amounts whose currency differs by row have one for each currency. */
interface TotalColumn {
  field: ColumnField
  total: Total
  currency: string | undefined
  heading: string
}

function totalCell(group: TotalledGroup, { field, total, currency }: TotalColumn, language: Language): Cell {
  const { kind } = field
  const value = totalsInCurrency(group.totals.get(field), currency)?.[total] ?? null
  if (value === null) return { text: '' }
  if (Decimal.isDecimal(value)) return { text: value.toFixed(), type: anyNumber }
  return { text: canonical(kind, value, language), type: kind.cell, value, timeZone: kind.zoneOf?.(language) }
}

export async function groupTable(visit: Visit, state: ListState, match: Match, by: Grouping): Promise<GroupTable> {
  const { door, resource, t } = visit
  const { language } = door
  const measured = await totalledFields(visit, state)
  const groups = await totalledGroups(match, by, measured)
  if (!groups) throw new Refusal(413, t('group.tooMany', { count: limits.groups }))
  const totals = state.columns.flatMap(({ name, label }) => {
    const field = measured.find((each) => each.name === name)
    if (!field) return []
    const own = resource.list.totals.filter(({ path }) => path.name === name)
    const currencies = currenciesAmong(
      groups.flatMap((group) => group.totals.get(field) ?? []),
      language,
    )
    return own.flatMap(({ total }) =>
      currencies.map((currency): TotalColumn => {
        const heading = `${label}: ${t(`total.${total}`)}`
        return { field, total, currency, heading: currency ? `${heading} (${currency})` : heading }
      }),
    )
  })
  return {
    language,
    headings: [by.path.field.label, t('export.rows'), ...totals.map(({ heading }) => heading)],
    lines: inListOrder(groups, state).map((group) => [
      { text: group.label },
      { text: String(group.count), type: anyNumber },
      ...totals.map((column) => totalCell(group, column, language)),
    ]),
  }
}

export const groupsCsv = ({ headings, lines }: GroupTable): Promise<string> =>
  csvLines([headings, ...lines.map((cells) => cells.map(({ text }) => text))])

export function groupsXlsx({ language, headings, lines }: GroupTable): Promise<Buffer> {
  const typed = ({ type, text, value, timeZone }: Cell) => typedCell(language, type, text, value, timeZone)
  return workbook(
    headings,
    lines.map((cells) => cells.map(typed)),
  )
}
