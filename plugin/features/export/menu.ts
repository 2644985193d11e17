import { unique } from '../../base/collections.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from '../list/state.js'
import { exportName, formats } from './formats.js'

/** The menu of a list's exports, or of its selection's. */
export async function exportMenu({ door, urls, resource, render, t }: Visit, state: ListState, selected = false) {
  if (!(await door.offers('export'))) return undefined
  const unpaged = { [resource.list.pageParameter]: undefined, page_size: undefined, cursor: undefined }
  const kept = {
    selected: 'true',
    sort: state.query.get('sort') ?? undefined,
    columns: state.query.get('columns') ?? undefined,
  }
  const query = withQuery('/', selected ? kept : unpaged, selected ? undefined : state.query).slice(1)
  // A spreadsheet damages CSV as it opens it.
  const forEditing = await door.offers('import')
  const links = unique(['xlsx', ...Object.keys(formats)])
    .filter((extension) => resource.operations.has(exportName(extension)))
    .map((extension) => ({
      label: forEditing && extension === 'xlsx' ? t('export.forEditing') : extension.toUpperCase(),
      url: urls.to(exportName(extension)) + query,
    }))
  return render('export/menu', {
    id: `${state.id}-export${selected ? '-selected' : ''}`,
    label: t('action.export'),
    links,
    quiet: !selected,
  })
}
