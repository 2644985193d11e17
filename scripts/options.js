// Writes docs/options.md from the types of the options and their comments. With --check, it fails where that file differs.
import { readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { format, resolveConfig } from 'prettier'
import ts from 'typescript'

const path = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url))
const page = path('docs/options.md')
const files = 'view host look list field typing form action bulk import site dashboard'.split(' ')

/** The types that an app writes, as opposed to those that its callbacks are given. */
const isWritten = (name) =>
  /(Options|Hooks|Action|Operation|Card|CardBase|Brand|Link|SitePage|SiteModel|Pack|Derived)$/.test(name)

/** What the page calls the members of `Typing`. */
const names = {
  field: 'Field',
  path: 'Path',
  property: 'Column',
  input: 'Field',
  count: 'Count',
  where: 'Where',
  row: 'Row',
  deepRow: 'Row',
  formulaValues: 'Row',
  client: 'Client',
}

/** A type on one line, without its comments and its `Typing` parameter. */
const typeText = (node) =>
  node
    .getText()
    .replace(/\/\*\*[^]*?\*\//g, '')
    .replace(/NonNullable<(T\['\w+'\])>/g, '$1')
    .replace(/T\['(\w+)'\]/g, (whole, name) => names[name] ?? whole)
    .replace(/<T>|(?<=<)\s*T,\s*|readonly /g, '')
    .replace(/(?<=[\w\]>')}])\n\s*(?=\w+\??[:(])/g, '; ')
    .replace(/\s+/g, ' ')
    .replace(/^ ?\| /, '')
    .trim()

const nameOf = (member) => `${member.parent.name.text}.${member.name.getText()}`

const commentOf = (node) => (ts.getTextOfJSDocComment(node.jsDoc?.at(-1).comment) ?? '').replace(/\s+/g, ' ')

const defaultSentence = /Default: ((?:`[^`]*`|[^`])*?)\.(?: |$)/

/** Whether `true` or `false` is among the alternatives of a type. */
function isSwitch(type) {
  if (ts.isUnionTypeNode(type)) return type.types.some(isSwitch)
  return ['boolean', 'false'].includes(type.getText())
}

/** A default is never guessed from a type: an option that has one says so in its comment. */
function defaultOf(member) {
  const stated = defaultSentence.exec(commentOf(member))?.[1]
  if (stated) return stated
  if (!member.questionToken) return 'required'
  if (isSwitch(member.type)) throw new Error(`The comment of ${nameOf(member)} needs a "Default: …".`)
  return 'none'
}

function rowOf(member) {
  const meaning = commentOf(member).replace(defaultSentence, '')
  if (meaning.trim() === '') throw new Error(`The comment of ${nameOf(member)} needs to say what it means.`)
  const cells = [`\`${member.name.getText()}\``, `\`\` ${typeText(member.type)} \`\``, defaultOf(member), meaning]
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`
}

function sectionOf(declaration) {
  const bases = declaration.heritageClauses?.flatMap(({ types }) => types.map((type) => `\`${typeText(type)}\``))
  return [
    `## ${declaration.name.text}`,
    [commentOf(declaration), bases && `It also takes the options of ${bases.join(' and ')}.`].filter(Boolean).join(' '),
    ['| Option | Type | Default | Meaning |', '| - | - | - | - |', ...declaration.members.map(rowOf)].join('\n'),
  ].join('\n\n')
}

const declarations = files
  .map((name) => path(`plugin/config/options/${name}.ts`))
  .flatMap((file) => ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest, true).statements)
  .filter((node) => ts.isInterfaceDeclaration(node) && isWritten(node.name.text) && node.members.length > 0)

const head = `# Options

\`crud\` takes [CrudOptions](#crudoptions), and \`crudSite\` takes [SiteOptions](#siteoptions). \`node scripts/options.js\` writes this page from the source. Your editor shows the same descriptions, with an example where one helps.

\`Field\` is the name of a field, \`Path\` may go through relations (\`author.country\`), and \`Column\` may also be a count or a computed value. \`Callback<Result>\` is a function of the context that may be async, and \`Dynamic<Value>\` is a value or such a function. A second argument is what the context has besides.

The package exports the types that you need for a helper of your own, such as \`FieldOptions\`, \`ActionOptions\`, \`ListOptions\` and \`Hooks\`.`

const text = await format([head, ...declarations.map(sectionOf)].join('\n\n'), {
  ...(await resolveConfig(page)),
  filepath: page,
})
if (!process.argv.includes('--check')) writeFileSync(page, text)
else if (readFileSync(page, 'utf8') !== text)
  throw new Error('docs/options.md is out of date. Run: node scripts/options.js')
