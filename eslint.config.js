import { dirname, join, relative, sep } from 'node:path'
import js from '@eslint/js'
import globals from 'globals'
import ts from 'typescript-eslint'

/** The folders of `plugin/`. Each may import from those after it, so that there is no cycle between them. */
const folders = [
  'command',
  'testing',
  'packs',
  'rich-text',
  'auth',
  'features',
  'features/site',
  'features/audit',
  'features/cards',
  'features/jobs',
  'features/import',
  'features/history',
  'features/actions',
  'features/bulk',
  'features/saved-views',
  'features/selection',
  'features/export',
  'features/choices',
  'features/delete',
  'features/form',
  'features/detail',
  'features/list',
  'ui/outcomes',
  'ui/links',
  'ui/inputs',
  'ui/values',
  'ui/query',
  'web',
  'web/store',
  'jobs',
  'data',
  'data/store',
  'data/undo',
  'data/write',
  'data/records',
  'data/groups',
  'data/query',
  'data/read',
  'data/core',
  'config',
  'config/secrets',
  'config/operations',
  'config/screens',
  'config/look',
  'config/model',
  'config/options',
  'formats/read',
  'formats/write',
  'access',
  'fields',
  'schema',
  'language',
  'base',
]
const pathOf = (file) => relative(join(import.meta.dirname, 'plugin'), file).replaceAll(sep, '/')

/** Odd values and exact dates. This folder is a part of `data/core`, and is entered only through its index. */
const stored = 'data/core/stored'
const folderOf = (file) => pathOf(dirname(file)).replace(stored, 'data/core')

function bypassesStoredIndex(importer, imported) {
  if (pathOf(importer).startsWith(stored)) return false
  const target = pathOf(imported)
  if (target.startsWith(stored)) return target !== `${stored}/index.js`
  // The folder itself stands on `sql.ts`, which therefore cannot import its index.
  const isAbove = folders.indexOf(folderOf(importer)) <= folders.indexOf('data/core')
  return isAbove && pathOf(importer) !== 'data/core/sql.ts' && /^fields\/(odd|exact-date)\.js$/.test(target)
}

const importOrder = {
  create({ filename, report }) {
    const own = folderOf(filename)
    function check(node) {
      if (!node.source?.value?.startsWith('.')) return
      const imported = join(dirname(filename), node.source.value)
      if (bypassesStoredIndex(filename, imported)) report({ node, message: `Import this from ${stored}/index.js.` })
      const other = folderOf(imported)
      if (!folders.includes(own) || folders.indexOf(other) < folders.indexOf(own))
        report({ node, message: `${own}/ may not import from ${other}/. See "folders" in eslint.config.js.` })
    }
    return { ImportDeclaration: check, ImportExpression: check, ExportNamedDeclaration: check }
  },
}

const prismaCalls = /^(\$\w+|find(Many|First|Unique)\w*|(create|update|delete)Many\w*|upsert|aggregate|groupBy)$/
const oneDoor = 'Only plugin/data/ calls Prisma.'
const ownClient = {
  regex: '^@prisma/client|/generated/',
  message: "The plugin works with the user's client, and imports none.",
}
const unscoped = {
  regex: '/data/(core/(client|delegate|sql)|read/(load|reading|related|scan))\\.js$',
  message: `${oneDoor} These files take a where with no scope in it.`,
}
const storedQueries = {
  regex: `/${stored}/index\\.js$`,
  allowImportNames: ['instantText', 'isExactDate', 'isOdd', 'showOdd'],
  message: oneDoor,
}

const assertion = (names) => `CallExpression[callee.object.name='t'][callee.property.name=/^(${names})$/]`
const looseAssertions = [
  {
    selector: assertion('same|notSame|has|notHas|matchOnly'),
    message: "This holds '1' equal to 1. Use t.strictSame, t.strictNotSame, t.hasStrict or test/support/matches.js.",
  },
  {
    selector: `${assertion('match')} > :nth-child(2):matches(Literal:not([regex]), TemplateLiteral, ObjectExpression, ArrayExpression)`,
    message: "t.match finds '0' in '10'. Give it a regular expression, or use t.equal or test/support/matches.js.",
  },
]

export default ts.config(
  { ignores: ['dist', '.cache', '.tap', 'prisma/generated'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      'no-nested-ternary': 'error',
      'no-sequences': ['error', { allowInParentheses: false }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['static/**', 'test/browser/**', 'test/slow/**', 'test/support/audit.js'],
    languageOptions: { globals: globals.browser },
  },
  { files: ['test/**/*.js'], rules: { 'no-restricted-syntax': ['error', ...looseAssertions] } },
  {
    files: ['plugin/*/**'],
    plugins: { local: { rules: { 'import-order': importOrder } } },
    rules: {
      'local/import-order': 'error',
      'no-restricted-imports': ['error', { patterns: [ownClient] }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  {
    files: ['plugin/**'],
    ignores: ['plugin/data/**'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [ownClient, unscoped, storedQueries] }],
      'no-restricted-syntax': [
        'error',
        // Better Auth's `adapter` has methods of the same names.
        {
          selector: `CallExpression[callee.property.name=${prismaCalls}][callee.object.name!='adapter']`,
          message: oneDoor,
        },
        { selector: 'MemberExpression[object.property.name=/^(prisma|client)$/]', message: oneDoor },
        { selector: 'MemberExpression[object.name=/^(prisma|client)$/]', message: oneDoor },
      ],
    },
  },
)
