// The menus that change a list's columns and saved views. Their answers replace the page, or an embedded list.
import { closest, embedOf, find, focusIsElsewhere, matches, on, opensElsewhere } from './dom.js'
import { focusOnNextPage } from './focus.js'
import { onStage } from './stages.js'

export const settingsForms = '[data-crud-columns], [data-crud-views]'

/** The link that cancels the question whether to replace or delete a view. */
const cancelLink = '[data-crud-views=confirm] a'

/**
 * Selects the toolbar's button that opens a menu. A question about a view has the id of its list.
 * @param {Element} origin The menu's form, or a link in it.
 */
function menuButton(origin) {
  const listId = closest(origin, '[data-crud-screen]')?.id
  const menu = matches(origin, '[data-crud-columns]') ? 'columns' : 'views'
  return `[popovertarget="${listId}-${menu}"]`
}

/** @param {HTMLFormElement} form */
function onSubmit(form) {
  if (!embedOf(form)) focusOnNextPage(menuButton(form))
  // The server redirects to the list as it is now, not as it was first drawn. A question shows no list, and has its URL.
  const results = find('[data-crud-results]', closest(form, '[data-crud-screen]'))
  if (results) find('[name=_return]', form)?.setAttribute('value', results.dataset.crudResults ?? '')
}

on('submit', settingsForms, onSubmit, { capture: true })

on('click', cancelLink, (link, event) => {
  if (!embedOf(link) && !opensElsewhere(event)) focusOnNextPage(menuButton(link))
})

onStage('swap', `${settingsForms}, ${cancelLink}`, ({ origin, afterSwap }) => {
  if (focusIsElsewhere(origin)) return
  const button = menuButton(origin)
  afterSwap.push(() => find(button)?.focus())
})
