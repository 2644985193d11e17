// Type-checks every `ts` block of the README, the docs and the doc comments in plugin/, each as a module of its own.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import ts from 'typescript'

const root = fileURLToPath(new URL('..', import.meta.url))
const folder = join(root, '.cache/snippets')
const read = (file) => readFileSync(join(root, file), 'utf8')

rmSync(folder, { recursive: true, force: true })
mkdirSync(folder, { recursive: true })

const filesIn = (name, extension) =>
  readdirSync(join(root, name), { recursive: true })
    .filter((file) => file.endsWith(extension))
    .map((file) => `${name}/${file}`)

/** A file's text, with the lines of its doc comments as Markdown. Every line keeps its number. */
const markdownOf = (page) => (page.endsWith('.ts') ? read(page).replace(/^ *\* ?/gm, '') : read(page))

const snippets = new Map()
for (const page of ['README.md', ...filesIn('docs', '.md'), ...filesIn('plugin', '.ts')]) {
  const text = markdownOf(page)
  if (/^@example(?!\n```ts\n)/m.test(text))
    throw new Error(`${page}: an @example needs a \`\`\`ts block, to be checked.`)
  for (const block of text.matchAll(/^ *```(?:ts|typescript)\b.*\n([\s\S]*?)^ *```/gm)) {
    const file = join(folder, `${snippets.size}.ts`)
    writeFileSync(file, `${block[1]}\nexport {}\n`)
    snippets.set(file, { page, firstLine: text.slice(0, block.index).split('\n').length + 1 })
  }
}

// As globals, so that a block's own imports and declarations hide them.
const exported = ts
  .createSourceFile('index.ts', read('plugin/index.ts'), ts.ScriptTarget.Latest)
  .statements.flatMap((statement) => statement.exportClause?.elements.map(({ name }) => name.text) ?? [])
  .filter((name) => name !== 'default')
const ambient = join(folder, 'ambient.d.ts')
writeFileSync(
  ambient,
  `import * as all from 'fastify-htmx-crud'
declare global {
  const fastify: import('fastify').FastifyInstance
  const prisma: typeof import('../../demo/database.js').prisma
${exported.map((name) => `  export import ${name} = all.${name}`).join('\n')}
}`,
)

// The source and not the build, which may be older.
const { name, exports } = JSON.parse(read('package.json'))
const paths = Object.fromEntries(
  Object.entries(exports)
    .filter(([, entry]) => entry.types)
    .map(([path, { types }]) => [
      name + path.slice(1),
      [join(root, types.replace('dist', 'plugin').replace('.d.ts', '.ts'))],
    ]),
)
const { options } = ts.convertCompilerOptionsFromJson(
  { target: 'es2023', lib: ['es2023'], module: 'nodenext', types: ['node'], strict: true, skipLibCheck: true, paths },
  root,
)
const program = ts.createProgram([ambient, ...snippets.keys()], options)

let failures = 0
for (const source of program.getSourceFiles()) {
  const snippet = snippets.get(resolve(source.fileName))
  if (!snippet) continue
  for (const { start, messageText } of [
    ...program.getSyntacticDiagnostics(source),
    ...program.getSemanticDiagnostics(source),
  ]) {
    const line = snippet.firstLine + source.getLineAndCharacterOfPosition(start).line
    console.error(`${snippet.page}:${line}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`)
    failures++
  }
}
console.log(`${snippets.size} snippets, ${failures} errors`)
if (failures > 0) process.exitCode = 1
