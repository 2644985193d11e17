import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import type { ListState } from '../list/state.js'
import { formats } from './formats.js'

/** The menu of a list's exports, or of its selection's. */
export async function exportMenu({ door, base, resource, render, t }: Visit, state: ListState, selected = false) {
  if (!(await door.offers('export'))) return undefined
  const unpaged = { [resource.list.pageParameter]: undefined, page_size: undefined, cursor: undefined }
  const kept = {
    selected: 'true',
    sort: state.query.get('sort') ?? undefined,
    columns: state.query.get('columns') ?? undefined,
  }
  const query = withQuery('/', selected ? kept : unpaged, selected ? undefined : state.query).slice(1)
  const links = Object.keys(formats).map((extension) => ({
    label: extension.toUpperCase(),
    url: `${base}/-/export.${extension}${query}`,
  }))
  return render('export/menu', {
    id: `${state.id}-export${selected ? '-selected' : ''}`,
    label: t('action.export'),
    links,
    quiet: !selected,
  })
}
