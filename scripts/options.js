// Writes docs/options.md from the types of the options and their comments. With --check, it fails where that file differs.
import { readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { format, resolveConfig } from 'prettier'
import ts from 'typescript'

const path = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url))
const page = path('docs/options.md')
const files = ['view', 'host', 'look', 'list', 'field', 'form', 'action', 'bulk', 'import', 'site', 'dashboard']

/** The types that an app writes, as opposed to those that its callbacks are given. */
const isWritten = (name) =>
  /(Options|Hooks|Action|Operation|Card|CardBase|Brand|Link|SitePage|SiteModel|Pack)$/.test(name)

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

const commentOf = (node) => (ts.getTextOfJSDocComment(node.jsDoc?.at(-1).comment) ?? '').replace(/\s+/g, ' ')

function rowOf(member) {
  const comment = commentOf(member)
  const [sentence = '', stated] = /Default: ((?:`[^`]*`|[^`])*?)\.(?: |$)/.exec(comment) ?? []
  const isOn = /`false` /.test(comment) && /boolean|false/.test(member.type.getText())
  const usual =
    stated ??
    (!member.questionToken ? 'required' : isOn ? 'on' : member.type.getText().startsWith('boolean') ? 'off' : 'none')
  const type = ts.isMethodSignature(member)
    ? `(${member.parameters.map(typeText).join(', ')}) => ${typeText(member.type)}`
    : typeText(member.type)
  const cells = [`\`${member.name.getText()}\``, `\`\` ${type} \`\``, usual, comment.replace(sentence, '')]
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

\`crud\` takes [CrudOptions](#crudoptions), and \`crudSite\` takes [SiteOptions](#siteoptions). \`node scripts/options.js\` writes this page from the source.

\`Field\` is the name of a field, \`Path\` may go through relations (\`author.country\`), and \`Column\` may also be a count or a computed value. \`Callback<Result>\` is a function of the context that may be async, and \`Dynamic<Value>\` is a value or such a function. A second argument is what the context has besides.`

const text = await format([head, ...declarations.map(sectionOf)].join('\n\n'), {
  ...(await resolveConfig(page)),
  filepath: page,
})
if (!process.argv.includes('--check')) writeFileSync(page, text)
else if (readFileSync(page, 'utf8') !== text)
  throw new Error('docs/options.md is out of date. Run: node scripts/options.js')
