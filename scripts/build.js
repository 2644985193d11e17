import { execFileSync } from 'node:child_process'
import { copyFileSync, readdirSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

const root = fileURLToPath(new URL('..', import.meta.url))

// A file that was removed from the source must not linger in the package.
rmSync(`${root}/dist`, { recursive: true, force: true })

const browser = { absWorkingDir: root, bundle: true, minify: true, format: 'esm' }
await build({ ...browser, entryPoints: ['static/crud.js'], outfile: 'dist/browser/crud.js' })
const sheets = readdirSync(`${root}/static/css`).sort()
const contents = sheets.map((name) => `@import './static/css/${name}';`).join('\n')
await build({ ...browser, stdin: { contents, loader: 'css', resolveDir: root }, outfile: 'dist/browser/crud.css' })

// The plugin serves these two to browsers, so their licences travel with it.
for (const [name, source] of Object.entries({ htmx: 'htmx.org', 'tom-select': 'tom-select' }))
  copyFileSync(`${root}/node_modules/${source}/LICENSE`, `${root}/dist/browser/${name}.LICENSE.txt`)

execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], {
  cwd: root,
  stdio: 'inherit',
})
