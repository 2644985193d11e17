// A second, small site, which has real sign-in, people and roles.
import { hasRole, html, type SiteOptions } from 'fastify-htmx-crud'
import { crudAuth } from 'fastify-htmx-crud/auth'
import { Prisma } from '../../prisma/generated/client.js'
import { password, people } from './seed.js'

const teamModels = ['Ticket', 'User', 'Session', 'Account', 'Verification', 'TwoFactor', 'Apikey']
const shopModels = Object.keys(Prisma.ModelName).filter(
  (name) => !teamModels.includes(name) && !name.startsWith('Crud'),
)

const leaveOut = (models: string[]) => Object.fromEntries(models.map((name) => [name, false as const]))

/** Both sites share one schema, and a site serves every model that it does not leave out. */
export const withoutTeamModels = leaveOut(teamModels)

export const teamSite = (baseURL: string): SiteOptions => ({
  title: 'Help desk',
  brand: { accent: '#0f766e' },
  // A real app keeps its secret out of its code.
  auth: crudAuth({ secret: 'demo-only-7Zr1vK9xT3mB8nW5cY2hL6dF0sJ4gPa', baseURL }),
  navigation: [{ label: 'Bookshop', url: '/sign-in', icon: 'book' }],
  models: {
    ...leaveOut(shopModels),
    User: false,
    Ticket: { icon: 'inbox', fields: { urgent: { writable: hasRole('lead', 'admin') } } },
  },
})

/** The way in, for the bookshop's "Sign in as" page. */
export const teamCard = html`<section class="crud-card crud-details">
  <p class="crud-entry"><span>The <a href="/team">help desk</a> has real sign-in, people and roles.</span></p>
  <p class="crud-entry"><span>Everyone's password is <code>${password}</code>.</span></p>
  ${people.map(({ email, role }) => html`<p class="crud-entry"><span><code>${email}</code>: ${role}</span></p>`)}
</section>`
