import { own } from '../../base/collections.js'
import { type Place, misconfigured } from '../../base/errors.js'
import type { Resource } from '../model/resource.js'
import { placeIn } from '../model/resource.js'
import type { Templates, TemplateName } from '../options/look.js'
import type { CrudOptions } from '../options/view.js'
import { actionsIn, actionName } from './actions.js'
import { operationEntriesIn } from './custom.js'

/** The template of each of our operations that has one to override. */
const pagesOfOperations: Record<string, TemplateName> = {
  list: 'list/page',
  detail: 'detail/page',
  create: 'form/create',
  update: 'form/update',
  delete: 'delete/page',
  bulkEdit: 'bulk/edit',
  bulkDelete: 'bulk/delete',
}

/** Where the `template` of one of the app's own operations or actions is among the overrides. */
export const ownPage = (name: string): string => `own/${name}`

/** The `template` options of a view's operations and actions. */
export function templatesOfEntries(resource: Resource, options: CrudOptions): [Templates, Place][] {
  const entries = [
    ...operationEntriesIn(options),
    ...actionsIn(options).map((each) => ({ ...each, name: actionName(each) })),
  ]
  return entries.flatMap(({ name, template }): [Templates, Place][] => {
    if (!template) return []
    const place = placeIn(resource, `${name}.template`)
    const isOurs = resource.declarations.some((each) => each.name === name)
    const page = isOurs ? own(pagesOfOperations, name) : ownPage(name)
    if (!page)
      throw misconfigured(place, `of our operations, only ${Object.keys(pagesOfOperations).join(', ')} take one.`)
    return [[{ [page]: template }, place]]
  })
}
