import { misconfigured, noSuch, SetupError, type Place } from '../base/errors.js'
import { languageFor } from '../language/language.js'
import type { Model } from '../schema/model.js'
import type { CrudOptions } from './options/view.js'
import { placeIn } from './resource.js'

/* The checks of single options that their shapes cannot make. */

export function requireClient(given: unknown, whose: string): object {
  if (Object(given) === given && '$transaction' in (given as object)) return given as object
  throw new SetupError(
    'CRUD_NO_CLIENT',
    `${whose} has no Prisma client. Pass { prisma }, or call fastify.decorate('prisma', prisma) first.`,
  )
}

export function checkPath(path: unknown, place: Place): void {
  if (typeof path !== 'string' || !/^\/[^?#*\s]*$/.test(path))
    throw misconfigured(place, 'it must start with "/", and hold no "?", "#", "*" or space.')
}

function isKnown(locale: string, timeZone: string): boolean {
  try {
    return Boolean(languageFor(locale, timeZone))
  } catch {
    return false
  }
}

export function checkLanguage(model: Model, { locale, timeZone }: CrudOptions): void {
  if (typeof locale === 'string' && !isKnown(locale, 'UTC'))
    throw misconfigured(placeIn({ model }, 'locale'), noSuch('locale', locale, []))
  if (typeof timeZone === 'string' && !isKnown('en', timeZone))
    throw misconfigured(
      placeIn({ model }, 'timeZone'),
      noSuch('timeZone', timeZone, Intl.supportedValuesOf('timeZone')),
    )
}
