// A switch in a list is a button that posts, and the stylesheet flips it while it waits for the answer.
import { onStage } from './stages.js'

// Some lists are loaded again only after the answer. Until then, the switch must not look as if it had been refused.
onStage('answer', '.crud-toggle', ({ origin: button, part, url }) => {
  if (part !== 'outcome') return
  button.ariaChecked = new URL(url, document.baseURI).searchParams.get('to')
  button.ariaBusy = null
})
