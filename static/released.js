// An app's own template may have been written before ours had `hx-` attributes. Its elements are given them here.
import { closest, find, findAll, isPlain, matches, parse } from './dom.js'

const outer = { 'hx-swap': 'outerHTML' }

/** @type {Record<string, (element: Element) => Record<string, string | null>>} */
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

/** @param {import('./library.js').Core} core */
export function serveReleased({ beforeProcess, onStage }) {
  beforeProcess((within) => {
    for (const [selector, declare] of Object.entries(declarations))
      for (const element of [within, ...findAll(selector, within)]) {
        if (!matches(element, `${selector}:not([hx-get], [hx-post], [hx-delete])`) || isPlain(element)) continue
        for (const [name, value] of Object.entries({ ...outer, ...declare(element) }))
          element.setAttribute(name, value ?? '')
      }
  })

  // Totals that come late find their place by an id, which such a table lacks.
  onStage('swap', '[data-crud-recount]', ({ source, text }) =>
    find('tfoot:not([id])', closest(source, '[data-crud-results]'))?.replaceWith(find('tfoot', parse(text)) ?? ''),
  )
}
