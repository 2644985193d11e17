import { once } from 'node:events'
import { connect } from 'node:net'

/** The servers that tests can use, each with the address at which `npm run test:all` expects it. */
export const services = [
  { name: 'PostgreSQL', variable: 'TEST_POSTGRES_URL', usual: 'postgresql://postgres@127.0.0.1:5432/postgres' },
  { name: 'MariaDB', variable: 'TEST_MYSQL_URL', usual: 'mysql://root@127.0.0.1:3306/mysql' },
  { name: 'Redis', variable: 'TEST_REDIS_URL', usual: 'redis://127.0.0.1:6379' },
]

/** A message for each server that `env` names and that takes no connection. */
export async function unreachable(env) {
  const messages = []
  for (const { name, variable, usual } of services.filter(({ variable }) => env[variable])) {
    const url = new URL(env[variable])
    const [host, port] = [url.hostname.replace(/^\[|\]$/g, ''), Number(url.port || new URL(usual).port)]
    const socket = connect(port, host)
    await once(socket, 'connect', { signal: AbortSignal.timeout(5000) }).catch(() =>
      messages.push(`${name} does not answer at ${host}:${port}. Start it, or set ${variable} to its URL.`),
    )
    socket.destroy()
  }
  return messages
}
