// An app's own template may have been written before ours had `hx-` attributes. Its elements are given them here.
import { closest, find, findAll, isPlain, matches, parse } from './dom.js'

/**
 * By selector, the attributes that our own template has there. `hx-swap` is `outerHTML` unless it is given.
 * @type {Record<string, (element: Element) => Record<string, string | null>>}
 */
const declarations = {
  'form[data-crud-query]': (form) => ({
    'hx-get': form.getAttribute('action'),
    'hx-trigger': 'submit, input target:[name] delay:250ms',
    'hx-target': 'next [data-crud-results]',
    'hx-sync': 'closest [data-crud-screen]:replace',
  }),
  'form[data-crud-form]:not([data-crud-screen=error] *)': (form) => ({
    'hx-post': form.getAttribute('action'),
    'hx-target': 'closest [data-crud-screen]',
    'hx-sync': 'this:drop',
    autocomplete: 'off',
  }),
  'form[data-crud-post]': (form) => ({
    'hx-post': form.getAttribute('action'),
    'hx-target': '[data-crud-slot]',
    'hx-swap': 'innerHTML',
    'hx-sync': 'this:drop',
  }),
  '[data-crud-url]': (screen) => ({
    'hx-get': screen.getAttribute('data-crud-url'),
    'hx-trigger': 'crud:load',
    'hx-target': 'this',
    'hx-sync': 'this:replace',
  }),
}

/** @param {Element} within */
function addMissingAttributes(within) {
  for (const [selector, attributesOf] of Object.entries(declarations)) {
    for (const element of [within, ...findAll(selector, within)]) {
      const lacksRequest = matches(element, `${selector}:not([hx-get], [hx-post], [hx-delete])`)
      if (!lacksRequest || isPlain(element)) continue
      const attributes = { 'hx-swap': 'outerHTML', ...attributesOf(element) }
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value ?? '')
    }
  }
}

/** @param {import('./library.js').Core} core */
export function serveReleased({ beforeProcess, onStage }) {
  beforeProcess(addMissingAttributes)

  // Totals that are loaded later are swapped in by their id, which the `<tfoot>` of an older template lacks.
  onStage('swap', '[data-crud-recount]', ({ source, text }) => {
    const footer = find('tfoot:not([id])', closest(source, '[data-crud-results]'))
    footer?.replaceWith(find('tfoot', parse(text)) ?? '')
  })
}
