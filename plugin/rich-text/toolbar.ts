import { html, type Html } from '../base/html.js'
import type { TemplateExtras } from '../config/options/look.js'

/** By the name of its command in the browser script, the outline of each button's icon. */
const icons = {
  bold: 'M4.5 8H9a2.5 2.5 0 0 1 0 5H4.5V3h4a2.5 2.5 0 0 1 0 5',
  italic: 'M7 3h5M4 13h5M9.5 3l-3 10',
  link: 'M6.5 11H5a3 3 0 0 1 0-6h1.5M9.5 5H11a3 3 0 0 1 0 6H9.5M5.5 8h5',
  heading: 'M4 3v10M12 3v10M4 8h8',
  quote: 'M3 3v10M7 5h6M7 8h6M7 11h4',
  bullets: 'M6.5 4h7M6.5 8h7M6.5 12h7M2.75 4h.5M2.75 8h.5M2.75 12h.5',
  numbers: 'M8 4h6M8 8h6M8 12h6M2.5 3l1-.5v4M2 10c.5-1 2.5-1 2.5.5L2 13.5h2.5',
} as const

export function toolbar(t: TemplateExtras['t']): Html {
  const buttons = Object.entries(icons).map(([command, outline], i) => {
    const label = t(`richText.${command as keyof typeof icons}`)
    const icon = html`<svg class="crud-icon" viewBox="0 0 16 16" aria-hidden="true"><path d="${outline}" /></svg>`
    return html`<button type="button" class="crud-tool" data-command="${command}" tabindex="${i === 0 ? 0 : -1}" aria-pressed="false" aria-label="${label}" title="${label}">${icon}</button>`
  })
  return html`<div role="toolbar" aria-label="${t('richText.toolbar')}" data-link-prompt="${t('richText.address')}" hidden>${buttons}</div>`
}
