import { defineCrud, hasRole, signedIn } from 'fastify-htmx-crud'
import { prisma } from '../database.js'

export const shop = defineCrud(prisma, 'Shop', {
  path: '/settings',
  title: 'Settings',
  singleton: true,
  access: { list: signedIn, update: hasRole('manager') },
  scope: ({ user }) => ({ id: user.shopId }),
  fields: { email: { widget: 'email' }, website: { widget: 'url' }, colour: { widget: 'color' } },
})
