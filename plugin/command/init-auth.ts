// What `init --auth` adds to a project beside the server file: models and a secret. It only ever appends to a file.
import { randomBytes } from 'node:crypto'
import { appendFileSync, existsSync, readFileSync, statSync } from 'node:fs'
import { join, relative } from 'node:path'
import { parseEnv } from 'node:util'
import { authModelsText } from '../auth/instance.js'
import { isBookkeeping, modelText } from '../config/model/bookkeeping.js'
import type { Provider } from '../schema/model.js'
import type { Project } from './project.js'

type ProjectSchema = NonNullable<Project['schema']>

const contentsOf = (file: string): string => (existsSync(file) ? readFileSync(file, 'utf8') : '')

/** Appends on a line of its own. `mode` counts only for a new file. */
function appendLines(file: string, text: string, mode?: number): void {
  const endsWithinLine = /[^\n]$/.test(contentsOf(file))
  appendFileSync(file, endsWithinLine ? `\n${text}` : text, { mode })
}

const namesIn = (schemaText: string): string[] =>
  schemaText.match(/(?<=^[ \t]*(?:model|enum|view|type)[ \t]+)\w+(?=\s*\{)/gm) ?? []

/** Adds the models of sign-in and of the audit log to the schema, and tells what it did. */
export async function addModels({ path, text }: ProjectSchema, provider: Provider): Promise<string> {
  const taken = namesIn(text)
  const needed = `${await authModelsText(provider)}\n${modelText('CrudHistory')}`.split(/^(?=model )/m)
  const missing = needed.filter((model) => !namesIn(model).some((name) => taken.includes(name)))
  const clashes = needed.flatMap(namesIn).filter((name) => taken.includes(name) && !isBookkeeping(name))
  if (missing.length === 0) return 'The schema has all the models by name. Start-up names any column that they lack.'
  // Better Auth's models refer to each other, so some of them beside the app's own `User` would be no valid schema.
  if (clashes.length > 0) {
    const advice = `The schema has ${clashes.join(', ')} already, and was left as it is. Merge these models into it:`
    return `${advice}\n\n${needed.join('')}`
  }
  const file = statSync(path).isDirectory() ? join(path, 'team.prisma') : path
  appendLines(file, `\n${missing.join('')}`)
  return `Added ${missing.flatMap(namesIn).join(', ')} to ${relative('.', file)}.`
}

/** Adds a random secret to `.env`, and tells what it did. */
export function addSecret(): string {
  if ('AUTH_SECRET' in parseEnv(contentsOf('.env'))) return '.env has AUTH_SECRET already, and was left as it is.'
  appendLines('.env', `AUTH_SECRET=${randomBytes(32).toString('hex')}\n`, 0o600)
  return 'Added AUTH_SECRET to .env. Keep that file out of version control.'
}
