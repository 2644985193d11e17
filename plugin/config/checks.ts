import { misconfigured, noSuch, SetupError, type Place } from '../base/errors.js'
import { isKnown, languageFor } from '../language/language.js'
import type { Model } from '../schema/model.js'
import { schemaOf } from '../schema/source.js'
import { placeIn, type Resource } from './model/resource.js'
import { isPlainName } from './model/virtual.js'
import { checkRule } from './operations/rules.js'
import type { CrudOptions } from './options/view.js'

// Checks of single options that go beyond the types which `options/shapes.ts` checks.

export function isClient(given: unknown): given is object {
  if (Object(given) !== given) return false
  const candidate = given as { $transaction?: unknown }
  // A proxy around a client may answer only a read, and not `in`.
  return '$transaction' in candidate || candidate.$transaction !== undefined
}

/** The `prisma` option or the app's own client, and its schema. A function borrows the schema of the app's client. */
export function resolveClient(
  { prisma, schema }: Pick<CrudOptions, 'prisma' | 'schema'>,
  decorated: unknown,
  whose: string,
): Pick<Resource, 'client' | 'schema'> {
  const client = prisma ?? decorated
  if (isClient(client)) return { client, schema: schemaOf(client, schema) }
  if (typeof client === 'function') {
    const borrowsSchema = schema === undefined && isClient(decorated)
    return { client, schema: schemaOf(borrowsSchema ? decorated : client, schema) }
  }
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

export function checkComputedNames(resource: Resource): void {
  for (const name of resource.computed.keys()) {
    if (resource.model.members.has(name) || !isPlainName(name))
      throw misconfigured(placeIn(resource, `computed.${name}`), 'it needs a plain name that no field has.')
  }
}

export function checkFieldRules({ model, fields }: Resource): void {
  for (const field of fields.values())
    for (const rule of Object.values(field.ownRules)) checkRule(model, rule, `fields.${field.name}`)
}
