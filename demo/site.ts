import { allow, hasRole, html, signedIn, type SiteOptions } from 'fastify-htmx-crud'
import { dashboard } from './dashboard.js'
import { ownShop, peopleList, userOf } from './people.js'
import { teamCard, withoutTeamModels } from './team/index.js'
import { books } from './views/books.js'
import { orderLines, orders } from './views/orders.js'
import { shop } from './views/shop.js'

const clerk = hasRole('clerk')

export const site: SiteOptions = {
  title: 'Bookshop',
  brand: { accent: '#4f46e5' },
  navigation: [{ label: 'Shop front', url: '/shop/authors', group: 'Shop', icon: 'link' }],
  user: userOf,
  history: true,
  audit: { access: hasRole('manager') },
  loginUrl: '/sign-in',
  access: { default: signedIn, create: clerk, update: clerk, delete: hasRole('manager') },
  account: ({ user }) => user && html`${user.name}, ${user.shop}<br /><a href="/sign-in/0">Sign out</a>`,
  dashboard: [
    { type: 'stat', label: 'Orders', model: 'Order', over: 'placed', trend: true },
    { type: 'stat', label: 'Sales', model: 'Order', measure: { sum: 'total' }, over: 'placed', trend: true },
    { type: 'stat', label: 'Waiting to be shipped', model: 'Order', query: 'f.status=PAID' },
    { type: 'stat', label: 'Copies in stock', model: 'Book', measure: { sum: 'stock' } },
    { type: 'line', label: 'Orders placed', model: 'Order', by: 'placed', over: 'placed' },
    { type: 'bar', label: 'Customers by city', model: 'Customer', by: 'city' },
    { type: 'list', label: 'Latest orders', model: 'Order', query: 'sort=-placed' },
    { type: 'list', label: 'Low on stock', model: 'Book', query: 'sort=stock&columns=title,author,stock' },
  ],
  models: {
    Book: { group: 'Catalogue', icon: 'book', badge: 'preset=sold-out', ...books },
    Author: {
      icon: 'user',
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
    Series: { group: 'Catalogue', icon: 'bookmark' },
    Genre: { group: 'Catalogue', icon: 'tag' },
    Review: { group: 'Catalogue', icon: 'star', scope: ({ user }) => ({ book: { shopId: user.shopId } }) },
    Order: { group: 'Sales', icon: 'cart', badge: 'f.status=PAID', ...orders },
    Customer: {
      group: 'Sales',
      icon: 'users',
      ...ownShop,
      form: {
        fields: [
          {
            steps: [
              { label: 'Name', fields: [['firstName', 'lastName']] },
              { label: 'Contact', help: 'Receipts go to this address.', fields: ['email'] },
              { label: 'Delivery', fields: ['city'] },
            ],
          },
        ],
      },
    },
    OrderLine: orderLines,
    Shop: { group: 'Shop', icon: 'settings', ...shop },
    ...withoutTeamModels,
  },
  pages: [
    dashboard,
    {
      path: '/sign-in',
      title: 'Sign in as',
      group: 'Shop',
      icon: 'lock',
      access: allow,
      handler: ({ request }) => {
        const { next = '' } = request.query as { next?: string }
        return html`${peopleList(String(next))} ${teamCard}`
      },
    },
  ],
}
