import { execFile, spawn } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { root } from './schemas.js'

/** A folder outside the checkout, and the package packed into it from the build that the tests run on. */
export async function packed(t) {
  const scratch = mkdtempSync(join(tmpdir(), 'crud-packed-'))
  t.teardown(() => rmSync(scratch, { recursive: true }))
  const { NODE_OPTIONS, DATABASE_URL, ...inherited } = process.env
  const env = {
    ...inherited,
    XDG_CACHE_HOME: join(scratch, 'cache'),
    CHECKPOINT_DISABLE: '1',
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_fetch_timeout: '45000',
  }
  const shell = async (cwd, line, more) =>
    (await promisify(execFile)('sh', ['-ec', line], { cwd, env: { ...env, ...more } })).stdout

  // Packing the checkout itself would build it again under the other tests' feet.
  const { scripts, ...manifest } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  for (const name of [...manifest.files, 'README.md'])
    cpSync(join(root, name), join(scratch, 'package', name), { recursive: true })
  writeFileSync(join(scratch, 'package/package.json'), JSON.stringify(manifest))
  const tarball = join(scratch, (await shell(scratch, 'npm pack --silent ./package')).trim())

  /** A new folder with these files. */
  function folder(name, files = {}) {
    const path = join(scratch, name)
    mkdirSync(path, { recursive: true })
    for (const [file, text] of Object.entries(files)) {
      if (!existsSync(dirname(join(path, file)))) mkdirSync(dirname(join(path, file)), { recursive: true })
      writeFileSync(join(path, file), text)
    }
    return path
  }

  /** Starts a program, and waits until it prints an address or ends. */
  function start(t, cwd, line, more) {
    const child = spawn('sh', ['-c', line], { cwd, env: { ...env, ...more }, detached: true })
    t.teardown(() => child.exitCode === null && process.kill(-child.pid))
    let [output, errors] = ['', '']
    return new Promise((resolve) => {
      child.stderr.on('data', (data) => (errors += data))
      child.stdout.on('data', (data) => {
        const origin = /http:\/\/127\.0\.0\.1:\d+/.exec((output += data))?.[0]
        if (origin) resolve({ origin, output, errors })
      })
      child.on('close', (code) => resolve({ code, output, errors }))
    })
  }
  return { tarball, folder, shell, start }
}
