import { cached } from '../../base/collections.js'
import { misconfigured, noSuch } from '../../base/errors.js'
import type { Model, Relation } from '../../schema/model.js'
import { placeIn, type Resource } from './resource.js'

/** The views of one app, so that each can find the others. */
export class Views {
  readonly all: Resource[] = []
  readonly #byModel = new Map<string, Resource[]>()
  readonly #open = new Map<object, Map<string, Resource>>()

  constructor(private readonly makeOpen: (from: Resource, model: Model) => Resource) {}

  add(resource: Resource): void {
    const twin = this.all.find((other) => other.path === resource.path)
    if (twin)
      throw misconfigured(
        placeIn(resource, 'path'),
        `"${resource.path}" is already the path of a view of ${twin.model.name}.`,
      )
    this.all.push(resource)
    cached(this.#byModel, resource.model.name, () => []).push(resource)
  }

  /** The views that a site reads a model through, where it has several of that model. */
  readonly main = new Set<Resource>()

  #nearest(from: Resource, views: Resource[]): Resource[] {
    const near = views.filter((each) => each.prefix === from.prefix && !each.parent)
    if (near.length === 1) return near
    if (views.length > 1 && near.includes(from)) return [from]
    const main = near.filter((each) => this.main.has(each))
    return main.length === 1 ? main : views
  }

  /** A view by its path, with or without the prefix of `from`, or by its model. */
  named(from: Resource, name: string): Resource {
    const byPath = [from.prefix + name, name].flatMap((path) => this.all.find((each) => each.path === path) ?? [])
    const found = byPath.length > 0 ? byPath.slice(0, 1) : this.#nearest(from, this.#byModel.get(name) ?? [])
    if (found[0] && found.length === 1) return found[0]
    const paths = (found.length > 0 ? found : this.all).map(({ path = '' }) => path)
    if (found.length > 1) throw new TypeError(`${name} has several views. Name one by its path: ${paths.join(' or ')}.`)
    throw new TypeError(noSuch('view', name, [...paths, ...this.#byModel.keys()]))
  }

  /** The view that `from` reads a relation through, or all that it could mean. */
  through(from: Resource, relation: Relation): Resource[] {
    const views = this.#byModel.get(relation.target.name) ?? []
    const named = from.fields.get(relation.name)?.settings.view
    if (named !== undefined) {
      const view = views.find((each) => each.path === from.prefix + named) ?? views.find((each) => each.path === named)
      if (view) return [view]
      throw misconfigured(
        placeIn(from, `fields.${relation.name}.view`),
        noSuch(
          `${relation.target.name} view at`,
          named,
          views.map((each) => each.path ?? ''),
        ),
      )
    }
    if (views.length === 0) {
      const open = cached(this.#open, from.client, () => new Map<string, Resource>())
      return [cached(open, `${from.prefix} ${relation.target.name}`, () => this.makeOpen(from, relation.target))]
    }
    return this.#nearest(from, views)
  }
}
