import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { root } from './schemas.js'

export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))

const entries = Object.entries(manifest.exports)
  .filter(([, entry]) => entry.types)
  .map(([path, { types }]) => ({ name: manifest.name + path.slice(1), file: join(root, types) }))

const program = ts.createProgram(
  entries.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, types: [], noLib: true },
)

export const checker = program.getTypeChecker()
export const entryPoints = entries.map(({ name, file }) => ({ name, source: program.getSourceFile(file) }))

/** The built declarations that a user's compiler can reach. */
export const declarations = program.getSourceFiles().filter((source) => !source.fileName.includes('/node_modules/'))
