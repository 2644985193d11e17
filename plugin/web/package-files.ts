import { existsSync, readFileSync } from 'node:fs'
import { SetupError } from '../base/errors.js'

const fileUrl = (path: string): URL => new URL(`../../${path}`, import.meta.url)

/** A file of this package, by its path from the package's root. */
export const packageFile = (path: string): string => readFileSync(fileUrl(path), 'utf8')

/** A bundler takes the code along, and leaves the templates and the browser's files behind. */
export function requirePackageFiles(): void {
  if (import.meta.url && ['views/frame.eta', 'dist/browser/crud.js'].every((path) => existsSync(fileUrl(path)))) return
  throw new SetupError(
    'CRUD_BUNDLED',
    'fastify-htmx-crud cannot find its templates, as happens in a bundle. Keep the package external: with esbuild, pass --external:fastify-htmx-crud or --packages=external.',
  )
}
