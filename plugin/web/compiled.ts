import { LRUCache } from 'lru-cache'
import { cached } from '../base/collections.js'
import { Html, markup } from '../base/html.js'
import type { Resource } from '../config/model/resource.js'
import type { Language } from '../language/language.js'
import type { Visit } from './visit.js'

/* Markup that is worked out once, so that a request only fills in values. None of it holds anything of a row. */

/** Fills a template's holes with markup. */
export type Stencil = (values: readonly string[]) => string

/** What stands in a view model for the value at this position. No escaping changes it, and no URL holds it. */
export const hole = (position: number): string => `\0${position}\0`

/**
 * Markup in one piece, with entities for what is past Latin-1. V8 would otherwise walk all of its parts for each page that
 * holds it, and one wide character would double the bytes of that whole page.
 */
export function flattened(rendered: Html | string): Html {
  const narrow = markup(rendered).replace(/[\u0100-\u{10ffff}]/gu, (wide) => `&#${wide.codePointAt(0)};`)
  return new Html(Buffer.from(narrow, 'latin1').toString('latin1'))
}

export function stencilOf(rendered: Html): Stencil {
  const parts = String(flattened(rendered)).split('\0')
  const positions = parts.map((part, i) => (i % 2 ? Number(part) : 0))
  return (values) => {
    let text = parts[0] ?? ''
    for (let i = 1; i < parts.length; i += 2) text += (values[positions[i] ?? 0] ?? '') + (parts[i + 1] ?? '')
    return text
  }
}

const stores = new WeakMap<Resource, WeakMap<Language, LRUCache<string, object>>>()

/** What a view has made before in this language under this key. The key must say all else that it depends on. */
export function compiled<T extends object>({ resource, door }: Visit, key: string, make: () => T): T {
  const byLanguage = cached(stores, resource, () => new WeakMap<Language, LRUCache<string, object>>())
  const store = cached(byLanguage, door.language, () => new LRUCache<string, object>({ max: 200 }))
  return key.length > 1000 ? make() : (cached(store, key, make) as T)
}
