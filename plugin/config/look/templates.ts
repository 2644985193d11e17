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
    if (owner && owner !== model.name) continue
    const template = templateFile(join(folder, file), place)
    if (owner) found.unshift([name, template])
    else found.push([name, template])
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

function overridesIn(resource: Resource, given: Templates, place: Place): [string, Override][] {
  if (typeof given === 'string' || given instanceof URL) return inFolder(resource, given, place)
  return Object.entries(given)
    .filter(([, file]) => file)
    .map(([name, file]) => [name, override(file, optionIn(place, name))])
}

/** By name, the overrides of a template. Each one's `original` is the next. */
export function resolveTemplates(resource: Resource, sources: [Templates, Place][]): Map<string, Override[]> {
  const overrides = new Map<string, Override[]>()
  for (const [given, place] of sources) {
    for (const [name, each] of overridesIn(resource, given, place))
      cached(overrides, name, (): Override[] => []).push(each)
  }
  return overrides
}
