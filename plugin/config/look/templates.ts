import { readdirSync } from 'node:fs'
import { join, sep } from 'node:path'
import { cached } from '../../base/collections.js'
import { misconfigured, noSuch, type Place } from '../../base/errors.js'
import type { Override, Resource } from '../model/resource.js'
import {
  templateNames,
  type FilePath,
  type TemplateName,
  type TemplatePicker,
  type Templates,
} from '../options/look.js'
import { optionIn } from '../options/shape.js'
import { pathOf, templateFile } from './files.js'

export type { Override } from '../model/resource.js'

function filesIn(folder: string, place: Place): string[] {
  try {
    return readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.eta'))
  } catch (error) {
    throw misconfigured(place, `the folder "${folder}" cannot be read (${(error as { code?: string }).code}).`)
  }
}

/** A folder's templates for one model, its own before those for all. */
function inFolder({ model, schema }: Resource, given: FilePath, place: Place): [string, Override][] {
  const folder = pathOf(given)
  const found: [string, Override][] = []
  for (const file of filesIn(folder, place)) {
    const refuse = (problem: string) => misconfigured(place, `"${file}": ${problem}`, 'CRUD_UNKNOWN_OPTION')
    const steps = file.slice(0, -'.eta'.length).split(sep)
    const owner = steps.length > 2 ? steps.shift() : undefined
    const name = steps.join('/')
    if (owner && !schema.models.has(owner)) throw refuse(noSuch('model', owner, schema.models.keys()))
    if (!templateNames.includes(name as TemplateName)) throw refuse(noSuch('template', name, templateNames))
    if (!owner || owner === model.name)
      found[owner ? 'unshift' : 'push']([name, templateFile(join(folder, file), place)])
  }
  return found
}

function override(given: FilePath | TemplatePicker, place: Place): Override {
  if (typeof given !== 'function') return templateFile(given, place)
  return (context) => {
    const file = given(context)
    return file ? templateFile(file, place) : undefined
  }
}

/** By name, the overrides of a template. Each one's `original` is the next. */
export function resolveTemplates(resource: Resource, sources: [Templates, Place][]): Map<string, Override[]> {
  const overrides = new Map<string, Override[]>()
  for (const [given, place] of sources) {
    const found =
      typeof given === 'string' || given instanceof URL
        ? inFolder(resource, given, place)
        : Object.entries(given).flatMap(([name, each]): [string, Override][] =>
            each ? [[name, override(each, optionIn(place, name))]] : [],
          )
    for (const [name, each] of found) cached(overrides, name, (): Override[] => []).push(each)
  }
  return overrides
}
