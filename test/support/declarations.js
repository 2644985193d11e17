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

const checker = program.getTypeChecker()
export const entryPoints = entries.map(({ name, file }) => ({ name, source: program.getSourceFile(file) }))

/** The built declarations that a user's compiler can reach. */
export const declarations = program.getSourceFiles().filter((source) => !source.fileName.includes('/node_modules/'))

export const exportsOf = (source) => checker.getExportsOfModule(checker.getSymbolAtLocation(source))

/** `Page.rows` and the like, for an exported type. Options are left out, as their shapes list them in full. */
export function membersOf(exported) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
  if (!(symbol.flags & ts.SymbolFlags.Type) || /^(CrudOptions|ViewOptions|SiteOptions|SiteModel)$/.test(exported.name))
    return []
  const isPublic = (node) =>
    declarations.includes(node.getSourceFile()) && !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private)
  return checker
    .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
    .filter((member) => !member.name.startsWith('#') && member.declarations?.some(isPublic))
    .map((member) => `${exported.name}.${member.name}`)
}
