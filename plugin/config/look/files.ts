import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Eta } from 'eta'
import { cached } from '../../base/collections.js'
import { misconfigured, type Place } from '../../base/errors.js'
import type { TemplateFile } from '../model/resource.js'
import type { Asset, FilePath } from '../options/look.js'

export const pathOf = (file: FilePath): string => (file instanceof URL ? fileURLToPath(file) : resolve(file))

function read(path: string, place: Place): string {
  try {
    return readFileSync(path, 'utf8')
  } catch (error) {
    throw misconfigured(place, `the file "${path}" cannot be read (${(error as { code?: string }).code}).`)
  }
}

const templateFiles = new Map<string, TemplateFile>()

export function templateFile(file: FilePath, place: Place): TemplateFile {
  const path = pathOf(file)
  return cached(templateFiles, path, () => {
    const source = read(path, place)
    try {
      new Eta().compile(source)
    } catch (error) {
      throw misconfigured(place, `"${path}" does not compile. ${(error as Error).message.split('\n=')[0]}`)
    }
    return { source }
  })
}

/** The texts of the apps' own assets, by `<hash>/<name>`. Only a file that an option names gets here. */
export const ownAssets = new Map<string, string>()

export function assetUrl(asset: Asset, prefix: string, place: Place): string {
  const name = typeof asset === 'string' ? asset : basename(pathOf(asset.file)).replace(/[^\w.-]/g, '_')
  if (!/\.(css|m?js)([?#]|$)/.test(name)) throw misconfigured(place, `"${name}" must be a .css or a .js file.`)
  if (typeof asset === 'string') return asset
  return servedText(name, read(pathOf(asset.file), place).replace(/\/[/*]# sourceMappingURL=.*/, ''), prefix)
}

/** Serves a stylesheet or a script, and gives its URL. */
export function servedText(name: string, content: string, prefix: string): string {
  const id = `${createHash('sha256').update(content).digest('hex').slice(0, 12)}/${name}`
  ownAssets.set(id, content)
  return `${prefix}/-/assets/${id}`
}

/** Serves a file, and gives its path in the folder of all assets. */
export const servedFile = (file: FilePath, place: Place): string =>
  assetUrl({ file }, '', place).replace('/-/assets/', '')
