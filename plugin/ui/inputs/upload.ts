import { Invalid } from '../../base/errors.js'
import { Html } from '../../base/html.js'
import { Upload } from '../../base/storage.js'
import type { Field, UploadRules } from '../../config/model/resource.js'
import { checkUpload, cleanFileName } from '../../data/write/parse.js'
import { sizeText } from '../../fields/bytes.js'
import type { Control } from '../../fields/control.js'
import { urlsOf, type Visit } from '../../web/visit.js'
import { fileLink } from '../values/links.js'
import { keepsTheirs, type Fieldset } from './fieldset.js'

/**
 * The file that was posted for a field. When a form is shown again its file travels in a hidden input, so that the
 * server keeps nothing that could be left behind, and any process can take the next post.
 */
function postedFile(fieldset: Fieldset, field: Field): Upload | undefined {
  const { body, prefix } = fieldset
  if (keepsTheirs(fieldset, field)) return undefined
  const fresh = body?.files.get(prefix + field.name)
  if (fresh) return new Upload(cleanFileName(fresh.name), fresh.content, fresh.truncated)
  const [content = '', name] = body?.get(`_file.${prefix}${field.name}`)?.split(/:(.*)/s) ?? []
  return name === undefined ? undefined : new Upload(cleanFileName(name), Buffer.from(content, 'base64'))
}

export function isTooLarge(fieldset: Fieldset, field: Field): boolean {
  const file = field.upload && postedFile(fieldset, field)
  return file !== undefined && (file.truncated || file.content.length > (field.upload?.maxBytes ?? 0))
}

/** A checked file, null to remove the stored one, or undefined to keep it. Throws `Invalid`. */
export async function readUpload(
  fieldset: Fieldset,
  field: Field,
  rules: UploadRules,
  required: boolean,
): Promise<Upload | null | undefined> {
  const { language } = fieldset.door
  const file = postedFile(fieldset, field)
  if (!file) {
    if (fieldset.creating && required) throw new Invalid(language.t('invalid.file'))
    return field.nullable && fieldset.body?.has(`_clear.${fieldset.prefix}${field.name}`) ? null : undefined
  }
  await checkUpload(rules, file, language)
  return file
}

function storedFile({ door, row }: Fieldset, field: Field, visit: Visit): Html | string {
  const value: unknown = row?.[field.name] ?? null
  if (!row || value === null) return ''
  const urls = urlsOf(visit, door.resource)
  return urls ? fileLink(visit, urls, field, row) : field.kind.text(value, door.language)
}

export function uploadControl(
  fieldset: Fieldset,
  field: Field,
  { maxBytes, types }: UploadRules,
  control: Control,
  visit: Visit,
): Control {
  const { door, body } = fieldset
  const { language } = door
  const file = control.error === undefined && !isTooLarge(fieldset, field) ? postedFile(fieldset, field) : undefined
  const stored = storedFile(fieldset, field, visit)
  const clearName = `_clear.${control.name}`
  return {
    ...control,
    help: [control.help, language.t('form.fileLimit', { size: sizeText(maxBytes, language) })]
      .filter(Boolean)
      .join(' '),
    attributes: {
      ...control.attributes,
      required: control.attributes.required && !file && !stored,
      accept: types?.join(','),
    },
    file: {
      stored,
      clear:
        stored && field.nullable
          ? { name: clearName, ticked: body?.has(clearName) === true && !keepsTheirs(fieldset, field) }
          : undefined,
      waiting: file && {
        name: `_file.${control.name}`,
        value: `${Buffer.from(file.content).toString('base64')}:${file.name}`,
        text: language.t('form.keptFile', { name: file.name }),
      },
    },
  }
}
