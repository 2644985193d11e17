import { basename } from 'node:path'
import t from 'tap'
import ts from 'typescript'
import { declarations, manifest } from './support/declarations.js'

/** The members of interfaces. An object written inside one is described by the comment of its option. */
function undocumented(node, path) {
  if (ts.isFunctionTypeNode(node) || ts.isTypeReferenceNode(node) || ts.isTypeAliasDeclaration(node)) return []
  if (ts.isHeritageClause(node) || ts.isTypeParameterDeclaration(node)) return []
  const here = node.name ? `${path}.${node.name.text}` : path
  if (ts.isPropertySignature(node) || ts.isMethodSignature(node)) return node.jsDoc ? [] : [here]
  const found = []
  ts.forEachChild(node, (child) => void found.push(...undocumented(child, here)))
  return found
}

t.test('every option has a doc comment', async (t) => {
  const files = declarations.filter(({ fileName }) => fileName.includes('/config/options/'))
  t.ok(files.length > 10)
  const missing = files.flatMap((source) => undocumented(source, basename(source.fileName, '.d.ts')))
  // These files hold no options.
  t.strictSame(
    missing.filter((name) => !/^(shape|define|define-site)\./.test(name)),
    [],
  )
})

t.test('the types need no optional or development package', async (t) => {
  const installed = ['fastify', ...Object.keys(manifest.dependencies)]
  const isThere = (name) => /^(\.|node:)/.test(name) || installed.some((each) => `${name}/`.startsWith(`${each}/`))
  const imported = declarations.flatMap(({ text }) =>
    ts.preProcessFile(text).importedFiles.map((each) => each.fileName),
  )
  t.ok(imported.includes('fastify'))
  t.strictSame(
    imported.filter((name) => !isThere(name)),
    [],
  )
})
