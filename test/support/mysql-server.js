import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir, userInfo } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { promisify } from 'node:util'
import { createConnection } from 'mariadb'

/** The path of MySQL's own `mysqld`. The other tests of the provider `mysql` run on MariaDB. */
export const mysqld = process.env.TEST_MYSQLD

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await promisify(server.close.bind(server))()
  return port
}

/** Starts a MySQL server with a data folder of its own. `run` sends it a statement, and `stop` removes it. */
export async function startMysql() {
  const folder = mkdtempSync(join(tmpdir(), 'crud-mysql-'))
  const log = join(folder, 'error.log')
  const common = [
    '--no-defaults',
    `--user=${userInfo().username}`,
    `--datadir=${join(folder, 'data')}`,
    `--log-error=${log}`,
    // The data is thrown away, so nothing waits for the disk.
    '--innodb-flush-log-at-trx-commit=0',
    '--innodb-doublewrite=OFF',
    '--sync-binlog=0',
    '--performance-schema=OFF',
  ]
  await promisify(execFile)(mysqld, [...common, '--initialize-insecure'])

  const port = await freePort()
  const listening = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(folder, 'socket')}`, '--mysqlx=OFF']
  const server = spawn(mysqld, [...common, ...listening], { stdio: 'ignore' })
  const ended = once(server, 'exit')
  const kill = () => server.kill('SIGKILL')
  process.once('exit', kill)

  async function run(sql) {
    const connection = await createConnection({ host: '127.0.0.1', port, user: 'root' })
    return connection.query(sql).finally(() => connection.end())
  }

  async function stop() {
    kill()
    await ended
    rmSync(folder, { recursive: true })
  }

  for (let tries = 0; tries < 300 && server.exitCode === null; tries++) {
    const answer = await run('SELECT VERSION() AS version').catch(() => undefined)
    if (answer) return { url: `mysql://root@127.0.0.1:${port}/mysql`, version: answer[0].version, run, stop }
    await setTimeout(200)
  }
  const reason = readFileSync(log, 'utf8')
  await stop()
  throw new Error(`MySQL did not start:\n${reason}`)
}
