// The main flows again, in a host that boosts its pages with htmx 4.
import { host } from '../support/host-htmx.js'

host.htmx = 4
for (const name of ['list', 'editing', 'bulk', 'actions', 'accidents', 'own-htmx'])
  await import(`../browser/${name}.test.js`)
