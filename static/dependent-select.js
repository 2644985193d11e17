// A select whose choices depend on other inputs gets new ones when those change.
import { formOf } from './clobbering.js'
import { findAll, on } from './dom.js'
import { fetchOptions, optionsUrl } from './select.js'

/** @typedef {import('./select.js').Choice} Choice */

/** @param {HTMLSelectElement} select */
const chosenKeys = (select) => [...select.selectedOptions].map(({ value }) => value).filter(Boolean)

/**
 * @param {Choice[]} choices
 * @param {string} key
 */
const includesKey = (choices, key) => choices.some(({ value }) => value === key)

/**
 * The first choices on offer, or those of some keys that are on offer. Where the request fails there are none.
 * @param {HTMLSelectElement} select
 * @param {string[]} [keys]
 */
async function offered(select, keys) {
  if (keys?.length === 0) return []
  const found = await fetchOptions(select, '', keys).catch(() => undefined)
  return found?.options ?? []
}

/**
 * @param {any} tomSelect
 * @param {{ kept: Choice[], lostKeys: string[] }} change
 */
function updateTomSelect(tomSelect, { kept, lostKeys }) {
  for (const key of lostKeys) tomSelect.removeItem(key)
  for (const choice of kept) tomSelect.updateOption(choice.value, choice)
  tomSelect.clearOptions()
}

/**
 * @param {HTMLSelectElement} select
 * @param {{ kept: Choice[], lostKeys: string[], listed: Choice[] }} change
 */
function updatePlainSelect(select, { kept, lostKeys, listed }) {
  const others = listed.filter(({ value }) => !includesKey(kept, value))
  select.replaceChildren(
    ...findAll('option[value=""]', select),
    ...kept.map(({ value, label }) => new Option(label, value, true, true)),
    ...others.map(({ value, label }) => new Option(label, value)),
  )
  if (lostKeys.length > 0) select.dispatchEvent(new Event('change', { bubbles: true }))
}

/**
 * Gives a select the choices for the inputs as they are now. What was chosen stays if it is among them.
 * @param {HTMLSelectElement & { tomselect?: any }} select
 * @returns {Promise<void>}
 */
async function renewChoices(select) {
  const url = optionsUrl(select, '').href
  const keys = chosenKeys(select)
  select.tomselect?.clearOptions()
  // Tom Select asks for its list when it is opened.
  const [kept, listed] = await Promise.all([offered(select, keys), select.tomselect ? [] : offered(select)])
  // The inputs have changed again, and a later answer counts.
  if (optionsUrl(select, '').href !== url) return
  // The user has meanwhile chosen among the old options, which this answer knows nothing of.
  if (chosenKeys(select).join() !== keys.join()) return renewChoices(select)

  const lostKeys = keys.filter((key) => !includesKey(kept, key))
  if (select.tomselect) updateTomSelect(select.tomselect, { kept, lostKeys })
  else updatePlainSelect(select, { kept, lostKeys, listed })
}

on('change', '[name]', (changed) => {
  for (const select of /** @type {HTMLSelectElement[]} */ (findAll('select[data-crud-depends]'))) {
    const inputNames = Object.values(JSON.parse(select.dataset.crudDepends ?? '{}'))
    if (formOf(select) === formOf(changed) && inputNames.includes(changed.name)) void renewChoices(select)
  }
})
