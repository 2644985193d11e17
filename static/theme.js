// Light and dark: the site's switch, and following a host's dark page.
import { closest, onElement } from './dom.js'

const secondsInYear = 31_536_000

function switchTheme() {
  const { dataset } = document.documentElement
  const systemTheme = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light'
  const current = dataset.crudTheme ?? systemTheme
  const theme = current === 'dark' ? 'light' : 'dark'
  dataset.crudTheme = theme
  // The cookie lets the server send the next page in the same colours, so that it does not flash. A choice that
  // agrees with the system deletes the cookie, and so goes on following the system.
  const maxAge = theme === systemTheme ? 0 : secondsInYear
  document.cookie = `crud_theme=${theme}; path=/; samesite=lax; max-age=${maxAge}`
}

document.addEventListener('click', ({ target }) => {
  if (target instanceof Element && closest(target, '[data-crud-switch]')) switchTheme()
})

/** @param {string} color A computed colour, such as `rgb(230, 230, 230)` or `oklch(0.9 0 0)`. */
function isLight(color) {
  const channels = (color.match(/[\d.]+/g) ?? []).slice(0, 3).map(Number)
  if (color.startsWith('rgb')) return channels.every((channel) => channel > 150)
  const [lightness = 0] = channels
  return color.startsWith('ok') && lightness > 0.7
}

// A host's page may be dark without saying so in `color-scheme`. Its light text gives it away.
onElement('.crud:not(.crud-page *, .crud *)', (root) => {
  const { color, colorScheme } = getComputedStyle(root.parentElement)
  if (colorScheme === 'normal' && isLight(color)) root.style.colorScheme = 'dark'
})
