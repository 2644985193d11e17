// Loads a widget's `inputAssets` when its input first appears, in a page, a dialog or a child row.

import { make, nonce, onElement } from './dom.js'

/** @type {Map<string, Promise<unknown>>} */
const loading = new Map()

/** @param {string} href */
function loadStylesheet(href) {
  return new Promise((onload, onerror) => {
    document.head.append(make('link', { rel: 'stylesheet', href, nonce, onload, onerror }))
  })
}

/** @param {string} path */
function loadOnce(path) {
  const { href } = new URL(`../${path}`, import.meta.url)
  if (!loading.has(path)) loading.set(path, path.endsWith('.css') ? loadStylesheet(href) : import(href))
  return loading.get(path)
}

onElement('template[data-crud-assets]', async ({ dataset }) => {
  for (const path of dataset.crudAssets.split(' ')) await loadOnce(path)
})
