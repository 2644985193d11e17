import { hasRole, signedIn, type ViewOptions } from 'fastify-htmx-crud'

export const shop: ViewOptions = {
  path: '/settings',
  title: 'Settings',
  singleton: true,
  access: { list: signedIn, update: hasRole('manager') },
  scope: ({ user }) => ({ id: user.shopId }),
  fields: { email: { widget: 'email' }, website: { widget: 'url' }, colour: { widget: 'color' } },
}
