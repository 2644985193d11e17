import { unique } from '../../base/collections.js'
import { unpaged } from '../../config/screens/list-parameters.js'
import { withQuery } from '../../web/urls.js'
import type { Visit } from '../../web/visit.js'
import { inSameTab } from '../../web/visit.js'
import type { ListState } from '../list/state.js'
import { exportName, formats } from './formats.js'

/** An export of the selection keeps the list's order and columns, and none of its filters. */
const selectionQuery = ({ query, columns }: ListState) => ({
  selected: 'true',
  trash: query.get('trash') ?? undefined,
  sort: query.get('sort') ?? undefined,
  columns: query.has('columns') ? columns.map(({ name }) => name).join() : undefined,
})

/** The menu of a list's exports, or of its selection's. */
export async function exportMenu(visit: Visit, state: ListState, selected = false) {
  const { door, urls, resource, render, t } = visit
  if (!(await door.offers('export'))) return undefined
  const urlOf = (extension: string, plain?: 'true') => {
    const url = urls.to(exportName(extension))
    if (selected) return inSameTab(visit, withQuery(url, { ...selectionQuery(state), plain }))
    const changes = { ...unpaged(resource.list), view: undefined, _return: undefined, plain }
    return inSameTab(visit, withQuery(url, changes, state.query))
  }
  const offered = unique(['xlsx', ...Object.keys(formats)]).filter((extension) =>
    resource.operations.has(exportName(extension)),
  )
  const hasPlainForm = (extension: string) => formats[extension]?.writeGroups !== undefined
  const canImport = await door.offers('import')
  function fullExportLabel(extension: string): string {
    const format = extension.toUpperCase()
    // A spreadsheet damages CSV as it opens it, so XLSX is the format to edit and import again.
    if (canImport && extension === 'xlsx') return t('export.forEditing')
    if (resource.keyed && hasPlainForm(extension)) return t('export.withKeys', { format })
    return format
  }
  const links = [
    ...offered.filter(hasPlainForm).map((extension) => ({
      label: t('export.plain', { format: extension.toUpperCase() }),
      url: urlOf(extension, 'true'),
    })),
    ...offered.map((extension) => ({ label: fullExportLabel(extension), url: urlOf(extension) })),
  ]
  const id = `${state.id}-export${selected ? '-selected' : ''}`
  return render('export/menu', { id, label: t('action.export'), links, quiet: !selected })
}
