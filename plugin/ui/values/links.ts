import { Html } from '../../base/html.js'
import type { Field, Resource } from '../../config/model/resource.js'
import { labelOf, type Row } from '../../data/core/row.js'
import type { Urls } from '../../web/urls.js'
import { urlsOf, type Visit } from '../../web/visit.js'

/** The URL of a row's page. */
export type DetailUrl = (row: Row) => string

/** Where a view's rows have pages that this user may open, if every listed row has one. */
export async function detailUrls(visit: Visit, target: Resource): Promise<DetailUrl | undefined> {
  const door = await visit.door.to(target)
  if (!(await door.offers('detail'))) return undefined
  const opensAllRows = (await door.rule('detail')) === true
  const opensListedRows = target.rules.get('detail') === target.rules.get('list')
  if (!opensAllRows && !opensListedRows) return undefined
  return urlsOf(visit, target)?.toRows('detail')
}

export function rowLink({ render }: Visit, urlOf: DetailUrl | undefined, row: Row): Html | string {
  if (!urlOf) return labelOf(row)
  return render('values/link', { url: urlOf(row), label: labelOf(row) })
}

export const fileUrl = (urls: Urls, field: Field, row: Row): string =>
  urls.to('field.file', row, { params: { field: field.name } })

/** A stored file as a link to it, with its picture where it is one. */
export function fileLink({ render, door }: Visit, urls: Urls, field: Field, row: Row): Html | string {
  if ((row[field.name] ?? null) === null) return ''
  const text = field.kind.text(row[field.name], door.language)
  return render('values/file', { url: fileUrl(urls, field, row), text, label: field.label, image: field.upload?.image })
}
