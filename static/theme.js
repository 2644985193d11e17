import { closest } from './dom.js'

// The cookie lets the server send the next page in the same colours, so that it does not flash.
document.addEventListener('click', ({ target }) => {
  if (!(target instanceof Element && closest(target, '[data-crud-switch]'))) return
  const page = document.documentElement
  const isSystemDark = matchMedia('(prefers-color-scheme: dark)').matches
  const theme = (page.dataset.crudTheme ?? (isSystemDark ? 'dark' : 'light')) === 'dark' ? 'light' : 'dark'
  page.dataset.crudTheme = theme
  // A choice that agrees with the system goes on following it.
  document.cookie = `crud_theme=${theme}; path=/; samesite=lax; max-age=${(theme === 'dark') === isSystemDark ? 0 : 31_536_000}`
})
