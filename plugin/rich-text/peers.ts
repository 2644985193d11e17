import { createRequire } from 'node:module'
import type sanitizeHtml from 'sanitize-html'
import { SetupError } from '../base/errors.js'

const require = createRequire(import.meta.url)

/**
 * The oldest minor version of each that will do. package.json takes any 2.x, so that an app which has an older one for
 * its own use, and no rich text, can still install us.
 */
const oldestMinor = { 'sanitize-html': 18, 'squire-rte': 4 }

function problemWith([name, oldest]: [string, number]): string[] {
  let version: string
  try {
    version = (require(`${name}/package.json`) as { version: string }).version
  } catch {
    return [`${name} is not installed.`]
  }
  const [major, minor = 0] = version.split('.').map(Number)
  return major === 2 && minor >= oldest ? [] : [`${name} ${version} does not fit.`]
}

/** The sanitiser, and the path of the editor's browser file. */
export function loadPeers(): { sanitize: typeof sanitizeHtml; editorFile: string } {
  const peers = Object.entries(oldestMinor)
  const problems = peers.flatMap(problemWith)
  if (problems.length > 0) {
    const command = `npm install ${peers.map(([name, minor]) => `"${name}@^2.${minor}"`).join(' ')}`
    throw new SetupError('CRUD_MISSING_PACKAGE', `richText() needs two packages. ${problems.join(' ')} Run: ${command}`)
  }
  return {
    sanitize: require('sanitize-html') as typeof sanitizeHtml,
    editorFile: require.resolve('squire-rte/dist/squire.js'),
  }
}
