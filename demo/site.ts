import { allow, hasRole, html, signedIn, type SiteOptions } from 'fastify-htmx-crud'
import { dashboard } from './dashboard.js'
import { ownShop, peopleList, userOf } from './people.js'
import { books } from './views/books.js'
import { orders } from './views/orders.js'
import { shop } from './views/shop.js'

const clerk = hasRole('clerk')

export const site: SiteOptions = {
  title: 'Bookshop',
  brand: { accent: '#4f46e5' },
  navigation: [{ label: 'Shop front', url: '/shop', group: 'Shop', icon: 'link' }],
  user: userOf,
  history: true,
  loginUrl: '/sign-in',
  access: { default: signedIn, create: clerk, update: clerk, delete: hasRole('manager') },
  account: ({ user }) => user && html`${user.name}, ${user.shop}<br /><a href="/sign-in/0">Sign out</a>`,
  models: {
    Book: { group: 'Catalogue', ...books },
    Author: {
      group: 'Catalogue',
      form: {
        fields: [
          {
            tabs: [
              {
                label: 'Person',
                fields: [
                  ['firstName', 'lastName'],
                  ['country', 'email'],
                ],
              },
              { label: 'Life', fields: ['bio'] },
            ],
          },
        ],
      },
    },
    Series: { group: 'Catalogue' },
    Genre: { group: 'Catalogue' },
    Review: { group: 'Catalogue', scope: ({ user }) => ({ book: { shopId: user.shopId } }) },
    Order: { group: 'Sales', ...orders },
    Customer: { group: 'Sales', ...ownShop },
    OrderLine: {
      path: '/orders/:order/lines',
      parent: 'order',
      fields: { price: { widget: 'money', currency: 'EUR' } },
      access: { default: clerk, list: signedIn },
    },
    Shop: { group: 'Shop', ...shop },
  },
  pages: [
    dashboard,
    {
      path: '/sign-in',
      title: 'Sign in as',
      group: 'Shop',
      access: allow,
      handler: ({ request }) => peopleList(String((request.query as { next?: string }).next ?? '')),
    },
  ],
}
