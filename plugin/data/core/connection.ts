import type { AnyRow, Asker } from '../../access/context.js'
import { isClient } from '../../config/checks.js'
import type { Resource } from '../../config/model/resource.js'
import { omittedBy } from '../../schema/internals.js'
import { checkVersion } from '../../schema/source.js'

/** The part of a Prisma client that is used here, its models aside. */
export interface Client {
  $transaction<T>(work: (transaction: Client) => Promise<T>, options?: object): Promise<T>
  $queryRawUnsafe(sql: string, ...parameters: unknown[]): Promise<AnyRow[]>
  $executeRawUnsafe(sql: string, ...parameters: unknown[]): Promise<number>
}

/** Whether a view's client depends on who asks. */
export const hasClientPerTenant = ({ client }: Resource): boolean => !isClient(client)

/** The schema was read without this client, and so cannot know what it omits. */
function checkOmitted(client: object, { model, fields }: Resource): void {
  for (const [name, omitted] of Object.entries(omittedBy(client)[model.delegate] ?? {})) {
    if (omitted && fields.get(name)?.column?.omitted === false)
      throw new TypeError(
        `The client that "prisma" gave omits ${model.name}.${name}. Put it in "exclude", or decorate the app with such a client.`,
      )
  }
}

/** Stands in for a client that could not be had. The error waits until the client is used. */
function failing(error: unknown): Client {
  return new Proxy({} as Client, {
    get(_, name) {
      if (name === 'then') return undefined
      throw error
    },
  })
}

/** The client of a view for one request or job. A visitor who is turned away needs none, so a failure waits. */
export async function clientFor(resource: Resource, asker: Asker): Promise<Client> {
  if (!hasClientPerTenant(resource)) return resource.client as Client
  try {
    const client: unknown = await (resource.client as (asker: Asker) => unknown)(asker)
    if (!isClient(client)) throw new TypeError(`"prisma" of ${resource.model.name} must return a Prisma client.`)
    checkVersion(client)
    checkOmitted(client, resource)
    return client as Client
  } catch (error) {
    return failing(error)
  }
}

/** Fails where the database cannot be reached. */
export const ping = (client: Client): Promise<unknown> => client.$queryRawUnsafe('SELECT 1')
