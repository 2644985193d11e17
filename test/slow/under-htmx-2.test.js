// The main flows again, in a host that boosts its pages with htmx 2.
import { host } from '../support/host-htmx.js'

host.htmx = 2
for (const name of ['list', 'editing', 'bulk', 'actions', 'accidents', 'children', 'own-htmx', 'board'])
  await import(`../browser/${name}.test.js`)
