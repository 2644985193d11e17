import { unique } from '../../base/collections.js'
import { unpaged } from '../../config/screens/list-parameters.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from '../list/state.js'
import { exportName, formats } from './formats.js'

/** The menu of a list's exports, or of its selection's. */
export async function exportMenu(visit: Visit, state: ListState, selected = false) {
  const { door, urls, resource, render, t } = visit
  if (!(await door.offers('export'))) return undefined
  const kept = {
    selected: 'true',
    sort: state.query.get('sort') ?? undefined,
    columns: state.query.has('columns') ? state.columns.map(({ name }) => name).join() : undefined,
  }
  const query = withQuery('/', selected ? kept : unpaged(resource.list), selected ? undefined : state.query).slice(1)
  // A spreadsheet damages CSV as it opens it.
  const forEditing = await door.offers('import')
  const link = (extension: string) => ({
    label: forEditing && extension === 'xlsx' ? t('export.forEditing') : extension.toUpperCase(),
    url: urls.to(exportName(extension)) + query,
  })
  const id = `${state.id}-export${selected ? '-selected' : ''}`
  const offered = unique(['xlsx', ...Object.keys(formats)]).filter((extension) =>
    resource.operations.has(exportName(extension)),
  )
  return render('export/menu', { id, label: t('action.export'), links: offered.map(link), quiet: !selected })
}
