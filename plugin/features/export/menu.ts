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
  const [changes, base] = selected ? [kept, undefined] : [{ ...unpaged(resource.list), view: undefined }, state.query]
  const urlOf = (extension: string, plain?: 'true') =>
    withQuery(urls.to(exportName(extension)), { ...changes, plain }, base)
  const offered = unique(['xlsx', ...Object.keys(formats)]).filter((extension) =>
    resource.operations.has(exportName(extension)),
  )
  const hasPlainForm = (extension: string) => formats[extension]?.writeGroups !== undefined
  const imports = await door.offers('import')
  function wholeLabel(extension: string): string {
    const format = extension.toUpperCase()
    // A spreadsheet damages CSV as it opens it.
    if (imports && extension === 'xlsx') return t('export.forEditing')
    return resource.keyed && hasPlainForm(extension) ? t('export.withKeys', { format }) : format
  }
  const links = [
    ...offered.filter(hasPlainForm).map((extension) => ({
      label: t('export.plain', { format: extension.toUpperCase() }),
      url: urlOf(extension, 'true'),
    })),
    ...offered.map((extension) => ({ label: wholeLabel(extension), url: urlOf(extension) })),
  ]
  const id = `${state.id}-export${selected ? '-selected' : ''}`
  return render('export/menu', { id, label: t('action.export'), links, quiet: !selected })
}
