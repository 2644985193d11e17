import view from '@fastify/view'
import { Eta } from 'eta'
import type { FastifyPluginAsync } from 'fastify'
import crud, { allow } from 'fastify-htmx-crud'

/** A public page in the shop's own layout. */
export const shopFront: FastifyPluginAsync = async (fastify) => {
  await fastify.register(view, { engine: { eta: new Eta() }, root: import.meta.dirname })
  fastify.addHook('preHandler', async (_, reply) => void Object.assign(reply, { locals: { shop: 'Harbour Books' } }))
  await fastify.register(crud, {
    model: 'Author',
    title: 'Our authors',
    layout: 'layout.eta',
    access: allow,
    operations: ['list'],
    exclude: ['email', 'books', 'series'],
    selection: false,
    export: false,
    savedViews: false,
  })
}
