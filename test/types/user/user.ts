import type { CrudOptions } from 'fastify-htmx-crud'

declare module 'fastify-htmx-crud' {
  interface User {
    teamId: number
  }
}

export const views: CrudOptions[] = [
  { model: 'Book', scope: ({ user }) => ({ teamId: user.teamId, ownerId: user.id }) },
  // @ts-expect-error -- it is not declared
  { model: 'Book', scope: ({ user }) => ({ teamId: user.taemId }) },
]
