import { setTimeout } from 'node:timers/promises'
import { parseSetCookie } from 'cookie'
import type { FastifyInstance, InjectOptions } from 'fastify'
import { encode, type Entries } from './form.js'
import { Page, type Headers } from './page.js'
import { actAs } from '../access/acting.js'
import type { User } from '../access/context.js'

export interface VisitorOptions {
  /** Who the views take this visitor for, in place of `request.user` and the `user` option. */
  user?: User
  /** Sent with every request, such as those that your app knows a user by. */
  headers?: Headers
}

/** Someone at a browser without JavaScript. It keeps its cookies and its CSRF token. */
export class Visitor {
  /** Its cookies, by name. */
  readonly cookies = new Map<string, string>()
  #token: string | undefined

  constructor(
    private readonly app: Pick<FastifyInstance, 'inject'>,
    private readonly options: VisitorOptions,
  ) {}

  async #request(url: string, options: InjectOptions, headers: Headers = {}): Promise<Page> {
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join('; ')
    const response = await this.app.inject({
      ...options,
      url,
      headers: { cookie, ...this.options.headers, ...headers },
    })
    for (const line of [response.headers['set-cookie'] ?? []].flat()) {
      const { name, value } = parseSetCookie(line)
      if (value) this.cookies.set(name, value)
      else this.cookies.delete(name)
    }
    this.#token = /name="_csrf" value="([^"]+)"/.exec(response.body)?.[1] ?? this.#token
    return new Page(this, url, response)
  }

  /** Opens a URL. A redirect is not followed. */
  get(url: string, headers?: Headers): Promise<Page> {
    return this.#request(url, { method: 'GET' }, headers)
  }

  /** Posts these values alone, with the token of the last form seen. */
  async send(url: string, entries: Entries = {}, headers?: Headers): Promise<Page> {
    const { payload, type } = await encode({ _csrf: this.#token, ...entries })
    return this.#request(url, { method: 'POST', payload }, { 'content-type': type, ...headers })
  }

  /** Adds rows to a view's selection. With `'all'`, that is all that match the list's URL. */
  async select(list: string, keys: 'all' | readonly (string | number | bigint)[]): Promise<Page> {
    const page = await this.get(list)
    const entries = keys === 'all' ? { op: 'all' } : { op: 'add', key: keys }
    return page.submit(entries, { form: '[data-crud-selection]' })
  }

  /** Runs an action with its inputs. `url` is a row's for a row action, and the list's for the others. */
  act(url: string, name: string, entries?: Entries): Promise<Page> {
    return this.submit(`${url}/-/actions/${name}`, entries)
  }

  /** Follows a post that started a job, and gives the job's page once it has ended. */
  async waitForJob(started: Page, timeout = 120_000): Promise<Page> {
    const until = Date.now() + timeout
    while (Date.now() < until) {
      const page = await started.follow()
      if (page.job === undefined) throw new Error(`${started.url} started no job`)
      if (page.job !== 'queued' && page.job !== 'running') return page
      await setTimeout(25)
    }
    throw new Error(`The job of ${started.url} did not end within ${timeout} ms`)
  }

  /** Opens a form, enters values and sends it. */
  async submit(url: string, entries?: Entries): Promise<Page> {
    return (await this.get(url)).submit(entries)
  }
}

/** A new visitor to an app, with a session of their own. */
export const visitor = (app: Pick<FastifyInstance, 'inject'>, options: VisitorOptions = {}): Visitor =>
  new Visitor(app, { headers: { ...(options.user && actAs(options.user)), ...options.headers } })
