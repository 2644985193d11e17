import type { Operation } from '../../web/operation.js'
import { withQuery } from '../../web/urls.js'
import { listUrl } from '../../web/visit.js'
import { chosenColumns, readState } from './state.js'

export const columnsOperation: Operation = {
  name: 'list.columns',
  path: '/-/columns',
  async post(visit) {
    const { body, resource, reply, returnTo = listUrl(visit) } = visit
    const { offered } = await readState(visit, new URLSearchParams())
    const differing = (usual: boolean) =>
      offered
        .filter(
          (column) =>
            resource.list.columns.includes(column) === usual && body.all('column').includes(column.name) !== usual,
        )
        .map((column) => column.name)
    await chosenColumns(visit).change(() =>
      body.has('_reset') ? undefined : { hidden: differing(true), added: differing(false) },
    )
    const [path = '', query] = returnTo.split('?')
    return reply.redirect(withQuery(path, { columns: undefined }, new URLSearchParams(query)), 303)
  },
}
