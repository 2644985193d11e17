import './actions.js'
import './embed.js'
import './floating.js'
import './inline.js'
import './list.js'
import './screens.js'
import './select.js'
import './selection.js'
import './site.js'
import { each, isPlain } from './dom.js'
import { htmx } from './request.js'

each('[data-crud]', (root) => isPlain(root) || htmx())
