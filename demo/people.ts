import type { FastifyInstance } from 'fastify'
import { html, type Context, type User } from 'fastify-htmx-crud'

/** Made-up staff. The demo has no passwords: whoever opens it picks one of them. */
const people: User[] = [
  { id: 1, name: 'Mona Manager', shop: 'Harbour Books', shopId: 1, roles: ['manager', 'clerk'] },
  { id: 2, name: 'Carl Clerk', shop: 'Harbour Books', shopId: 1, roles: ['clerk'] },
  { id: 3, name: 'Hilda Hilltop', shop: 'Hilltop Books', shopId: 2, roles: ['manager', 'clerk'] },
  { id: 4, name: 'Ivo Intern', shop: 'Hilltop Books', shopId: 2, roles: [] },
]

/** A first visit is Mona's, so that the demo opens on a table. */
export function userOf({ request }: Pick<Required<Context>, 'request'>): User | undefined {
  const [, id = '1'] = /\bdemo_user=(\d)/.exec(request.headers.cookie ?? '') ?? []
  return people.find((person) => String(person.id) === id)
}

/** What makes a view one shop's own. */
export const ownShop = {
  scope: ({ user }: { user: User }) => ({ shopId: user.shopId as number }),
  assign: { shopId: ({ user }: { user: User }) => user.shopId as number },
}

export const peopleList = (next: string) =>
  html`<div class="crud-card crud-details">
    ${people.map(
      ({ id, name, shop, roles }) =>
        html`<p class="crud-entry">
          <a href="/sign-in/${id}?next=${encodeURIComponent(next)}">${name}</a> ${shop}:
          ${roles!.join(', ') || 'may only look'}
        </p>`,
    )}
  </div>`

export function signIn(fastify: FastifyInstance): void {
  fastify.get<{ Params: { id: string }; Querystring: { next?: string } }>('/sign-in/:id', (request, reply) => {
    const { next = '' } = request.query
    return reply
      .header('set-cookie', `demo_user=${Number(request.params.id) || 0}; Path=/; SameSite=Lax`)
      .redirect(/^\/\w[!-~]*$/.test(next) ? next : '/books')
  })
}
