import { readFileSync } from 'node:fs'
import { Eta } from 'eta'
import { remembered } from '../base/collections.js'
import { attributes, Html, markup } from '../base/html.js'
import { icon } from '../base/icons.js'
import type { Language } from '../language/language.js'

const folder = new URL('../../views/', import.meta.url)

// `<%= %>` prints text as text, `Html` as markup, and nothing for null.
const eta = new Eta({ escapeFunction: markup, functionHeader: 'const { t, icon, attributes, part } = options' })
const compiled = new Map<string, ReturnType<Eta['compile']>>()

export type Render = (template: string, model: object) => Html

export function renderer({ t }: Language): Render {
  const part: Render = (name, model) => {
    const template = remembered(compiled, name, () => eta.compile(readFileSync(new URL(`${name}.eta`, folder), 'utf8')))
    return new Html(template.call(eta, model, tools as object))
  }
  const tools = { t, icon, attributes, part }
  return part
}
