import { imageTypes, typeOf } from '../../base/media-types.js'
import { columnNeeds } from '../../config/model/needs.js'
import { notFound } from '../../data/core/refusals.js'
import { readFile } from '../../data/read/files.js'
import { storedFileName } from '../../fields/widgets.js'
import type { Operation } from '../../web/operation.js'
import { attachment } from '../../web/page.js'
import { rowInUrl } from '../../web/visit.js'

export const fileOperation: Operation = {
  name: 'field.file',
  path: '/:key/-/files/:field',
  available: ({ fields, keyed }) => keyed && [...fields.values()].some((field) => field.upload),
  admits: async ({ door }) => (await door.rule('detail')) !== false,
  async get(visit) {
    const { door, resource, params, reply } = visit
    const field = resource.fields.get(params.field ?? '')
    if (!field?.upload || field.secret) throw notFound(door)
    const row = await rowInUrl(visit, 'detail', columnNeeds(resource, [field]))
    const content = await readFile(door, field, row)
    if (!content) throw notFound(door)
    // Only a plain image is shown. Anything else is a download that no browser can take for a page.
    const type = await typeOf(content)
    reply.header('content-security-policy', "default-src 'none'; sandbox")
    if (imageTypes.includes(type)) return reply.type(type).send(Buffer.from(content))
    const name = field.upload.storage ? storedFileName(row[field.name] as string) : field.name
    return reply
      .type(type === 'application/pdf' ? type : 'application/octet-stream')
      .header('content-disposition', attachment(name))
      .send(Buffer.from(content))
  },
}
