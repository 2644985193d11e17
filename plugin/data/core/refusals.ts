import { Refusal } from '../../base/errors.js'
import type { Door } from './door.js'

export const notFound = ({ language, resource }: Door): Refusal =>
  new Refusal(404, language.t('error.notFound', { name: resource.name.one }))

export const forbidden = ({ language }: Door): Refusal => new Refusal(403, language.t('error.forbidden'))
