import { markup } from '../base/html.js'

/**
 * Adds a pack's classes to a template's source, so that they cost nothing when it is rendered.
 * Only classes that are written out are seen: a template chooses between whole `class` attributes.
 */
export function withClasses(source: string, classes: Readonly<Record<string, string>>): string {
  const rules = Object.entries(classes)
    .map(([has, add]) => ({ has: has.split(' '), add }))
    .sort((a, b) => b.has.length - a.has.length)
  return source.replace(/ class="([^"<]*)/g, (whole, written: string) => {
    const names = written.split(' ')
    const rule = rules.find(({ has }) => has.every((name) => names.includes(name)))
    return rule ? ` class="${markup(rule.add)} ${written}` : whole
  })
}
