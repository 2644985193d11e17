import { imageTypes, typeOf } from '../../base/storage.js'
import { noNeeds } from '../../config/needs.js'
import { readFile } from '../../data/files.js'
import { notFound, requireRow } from '../../data/find.js'
import { storedFileName } from '../../fields/widgets.js'
import { attachment } from '../../web/page.js'
import type { Operation } from '../../web/operation.js'

export const fileOperation: Operation = {
  name: 'file',
  path: '/:key/-/files/:field',
  exists: ({ fields, keyed }) => keyed && [...fields.values()].some((field) => field.upload),
  admits: async ({ door }) => (await door.rule('detail')) !== false,
  async get({ door, resource, params, reply }) {
    const field = resource.fields.get(params.field!)
    if (!field?.upload || field.secret) throw notFound(door)
    const row = await requireRow(
      door,
      'detail',
      params.key!,
      { ...noNeeds(resource), columns: new Set([field]) },
      { by: resource.lookup },
    )
    const content = await readFile(door, field, row)
    if (!content) throw notFound(door)
    // Only a plain image is shown. Anything else is a download that no browser can take for a page.
    const type = await typeOf(content)
    const shown = imageTypes.includes(type)
    if (!shown)
      reply.header(
        'content-disposition',
        attachment(field.upload.storage ? storedFileName(row[field.name] as string) : field.name),
      )
    return reply
      .type(shown || type === 'application/pdf' ? type : 'application/octet-stream')
      .header('content-security-policy', "default-src 'none'; sandbox")
      .send(Buffer.from(content))
  },
}
