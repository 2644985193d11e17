import { misconfigured, noSuch, SetupError, type Place } from '../base/errors.js'
import { isKnown, languageFor } from '../language/language.js'
import type { Model } from '../schema/model.js'
import { schemaOf } from '../schema/source.js'
import type { CrudOptions } from './options/view.js'
import { placeIn, type Resource } from './model/resource.js'

/* The checks of single options that their shapes cannot make. */

export const isClient = (given: unknown): given is object =>
  Object(given) === given &&
  ('$transaction' in (given as object) || Reflect.get(given as object, '$transaction') !== undefined)

/** The `prisma` option or the app's own client, and its schema. A function borrows the schema of the app's client. */
export function resolveClient(
  { prisma, schema }: Pick<CrudOptions, 'prisma' | 'schema'>,
  decorated: unknown,
  whose: string,
): Pick<Resource, 'client' | 'schema'> {
  const client = prisma ?? decorated
  if (isClient(client)) return { client, schema: schemaOf(client, schema) }
  if (typeof client === 'function')
    return { client, schema: schemaOf(schema === undefined && isClient(decorated) ? decorated : client, schema) }
  throw new SetupError(
    'CRUD_NO_CLIENT',
    `${whose} has no Prisma client. Pass { prisma }, or call fastify.decorate('prisma', prisma) first.`,
  )
}

export function checkPath(path: unknown, place: Place): void {
  if (typeof path !== 'string' || !/^\/[^?#*\s]*$/.test(path))
    throw misconfigured(place, 'it must start with "/", and hold no "?", "#", "*" or space.')
}

/** Throws for a locale or time zone that does not exist. Gives warnings. */
export function checkLanguage(model: Model, { locale, timeZone }: CrudOptions): string[] {
  if (typeof locale === 'string' && !isKnown(locale, 'UTC'))
    throw misconfigured(placeIn({ model }, 'locale'), noSuch('locale', locale, []))
  if (typeof timeZone !== 'string') return []
  if (!isKnown('en', timeZone))
    throw misconfigured(
      placeIn({ model }, 'timeZone'),
      noSuch('timeZone', timeZone, Intl.supportedValuesOf('timeZone')),
    )
  // An abbreviation may not mean what it seems to: `BST` is Bangladesh's time, and not Britain's.
  const meant = languageFor('en', timeZone).timeZone
  if (meant === timeZone) return []
  return [`The timeZone "${timeZone}" of ${model.name} is taken for "${meant}". Give the IANA name that you mean.`]
}
