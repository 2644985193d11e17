import t from 'tap'
import { audit, phone } from '../support/audit.js'

const demo = { DEMO_PACK: 'bootstrap' }

audit(t, 'with Bootstrap', { demo })
audit(t, 'with dark Bootstrap at 375 px', {
  demo,
  viewport: phone,
  script: () => addEventListener('DOMContentLoaded', () => (document.documentElement.dataset.bsTheme = 'dark')),
})
