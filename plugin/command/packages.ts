import { execFile } from 'node:child_process'
import { existsSync, readFileSync, realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { requireSupported } from '../schema/source.js'
import { Obstacle, reasonIn } from './problem.js'

/** The folder of an installed package: the project's own, or else one that was installed beside this command. */
export function folderOf(
  name: string,
  from: readonly string[] = [process.cwd(), dirname(fileURLToPath(import.meta.url))],
): string | undefined {
  const places = from.flatMap((folder) => createRequire(join(folder, 'index.js')).resolve.paths(name) ?? [])
  const found = places.map((place) => join(place, name)).find((folder) => existsSync(join(folder, 'package.json')))
  return found && realpathSync(found)
}

export function installedVersion(name: string): string | undefined {
  const folder = folderOf(name)
  return folder && (JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as { version: string }).version
}

/** A package as its own `exports` give it to `require`. */
export const load = <T>(name: string): T => createRequire(join(folderOf(name) ?? '', 'package.json'))(name) as T

export const prismaMajor = (): string =>
  (installedVersion('prisma') ?? installedVersion('@prisma/client') ?? '7').replace(/\..*/, '')

function withVersion(name: string): string {
  if (name.includes('prisma')) return `${name}@${prismaMajor()}`
  if (name === 'fastify') return 'fastify@5'
  return name
}

function addCommand(): string {
  if (existsSync('pnpm-lock.yaml')) return 'pnpm add'
  if (existsSync('yarn.lock')) return 'yarn add'
  return 'npm install'
}

/** The one command that installs those of these packages that are missing. */
export function installCommand(names: readonly string[]): string | undefined {
  const missing = names.filter((name) => !folderOf(name))
  if (missing.length === 0) return undefined
  return `${addCommand()} ${missing.map(withVersion).join(' ')}`
}

export function requirePackages(names: readonly string[]): void {
  const command = installCommand(names)
  if (command) throw new Obstacle(`A package is missing. Run: ${command}`)
  for (const name of ['prisma', '@prisma/client'].filter((each) => names.includes(each)))
    requireSupported(installedVersion(name))
}

/** Runs the user's own `prisma` command, and gives what it printed. `failure` starts the message should it fail. */
export async function runPrisma(
  args: readonly string[],
  cwd: string,
  failure: string,
  env: NodeJS.ProcessEnv = {},
): Promise<string> {
  const folder = folderOf('prisma') ?? ''
  const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as { bin: { prisma: string } }
  const options = { cwd, env: { ...process.env, CHECKPOINT_DISABLE: '1', NO_COLOR: '1', ...env }, maxBuffer: 2 ** 26 }
  try {
    return (await promisify(execFile)(process.execPath, [join(folder, bin.prisma), ...args], options)).stdout
  } catch (error) {
    throw new Obstacle(`${failure}: ${reasonIn((error as { stderr?: string }).stderr ?? String(error))}`)
  }
}
