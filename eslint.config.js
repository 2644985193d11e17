import js from '@eslint/js'
import globals from 'globals'
import ts from 'typescript-eslint'

/** A layer may import from those in later groups, and from itself. */
const layers = [
  ['testing', 'packs'],
  ['features'],
  ['web', 'jobs'],
  ['data'],
  ['config'],
  ['access', 'fields'],
  ['schema', 'language'],
  ['base'],
]
const prismaCalls = /^(\$\w+|find(Many|First|Unique)\w*|(create|update|delete)Many\w*|upsert|aggregate|groupBy)$/
const oneDoor = 'Only plugin/data/ calls Prisma.'

const importDirection = layers.flatMap((group, depth) =>
  group.map((layer) => {
    const above = [...layers.slice(0, depth).flat(), 'index\\.js']
    const patterns = [
      { regex: `^(\\.\\./)+(${above.join('|')})(/|$)`, message: 'Imports point one way: see docs/architecture.md.' },
      { regex: '^@prisma/client|/generated/', message: "The plugin works with the user's client, and imports none." },
      ...(layer === 'data'
        ? []
        : [
            {
              regex: '/data/(client|sql|load|scan)\\.js$',
              message: `${oneDoor} These files take a where with no scope in it.`,
            },
          ]),
    ]
    return { files: [`plugin/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } }
  }),
)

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
    rules: { eqeqeq: 'error', '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  {
    files: ['static/**', 'test/browser/**', 'test/slow/**', 'test/support/audit.js'],
    languageOptions: { globals: globals.browser },
  },
  { files: ['test/**/*.js'], rules: { 'no-restricted-syntax': ['error', ...looseAssertions] } },
  ...importDirection,
  {
    files: ['plugin/**'],
    ignores: ['plugin/data/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        { selector: `CallExpression[callee.property.name=${prismaCalls}]`, message: oneDoor },
        { selector: 'MemberExpression[object.property.name=/^(prisma|client)$/]', message: oneDoor },
        { selector: 'MemberExpression[object.name=/^(prisma|client)$/]', message: oneDoor },
      ],
    },
  },
)
