import { execFileSync } from 'node:child_process'
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

const root = fileURLToPath(new URL('..', import.meta.url))

// A file that was removed from the source must not linger in the package.
rmSync(`${root}/dist`, { recursive: true, force: true })

await build({
  absWorkingDir: root,
  entryPoints: ['static/crud.js', 'static/compat.js', 'static/crud.css', 'static/rich-text.js', 'static/rich-text.css'],
  outdir: 'dist/browser',
  bundle: true,
  minify: true,
  format: 'esm',
})

// The plugin serves one file of each of these libraries. With a copy in the package, users need not install them.
const libraries = [
  { name: 'htmx', folder: 'htmx.org', script: 'dist/htmx.min.js' },
  { name: 'tom-select', folder: 'tom-select', script: 'dist/js/tom-select.popular.min.js' },
]
for (const { name, folder, script } of libraries) {
  const source = `${root}/node_modules/${folder}`
  // The source maps are not served, so a browser must not ask for them.
  const code = readFileSync(`${source}/${script}`, 'utf8').replace(/\/\/# sourceMappingURL=.*/, '')
  writeFileSync(`${root}/dist/browser/${name}.js`, code)
  copyFileSync(`${source}/LICENSE`, `${root}/dist/browser/${name}.LICENSE.txt`)
}

execFileSync(process.execPath, [createRequire(import.meta.url).resolve('typescript/bin/tsc')], {
  cwd: root,
  stdio: 'inherit',
})

// Users can import the entry points alone, so only the declarations that those lead to are kept.
const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
const reached = new Set(Object.values(exports).flatMap(({ types }) => (types ? join(root, types) : [])))
for (const file of reached)
  for (const [, name] of readFileSync(file, 'utf8').matchAll(/['"](\.\.?\/[^'"]+)\.js['"]/g))
    reached.add(join(file, '..', `${name}.d.ts`))
for (const name of readdirSync(join(root, 'dist'), { recursive: true }))
  if (name.endsWith('.d.ts') && !reached.has(join(root, 'dist', name))) rmSync(join(root, 'dist', name))
