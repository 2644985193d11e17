import t from 'tap'
import { audit, phone } from '../support/audit.js'

audit(t, 'in light', { colorScheme: 'light' })
audit(t, 'in dark at 375 px', { colorScheme: 'dark', viewport: phone })
// Hebrew has no catalogue, so the page turns round and keeps the English words that the tour looks for.
audit(t, 'right to left at 375 px', { demo: { DEMO_LOCALE: 'he' }, viewport: phone })
