import { cached } from '../../base/collections.js'
import { misconfigured, noSuch } from '../../base/errors.js'
import type { Model, Relation } from '../../schema/model.js'
import { placeIn, type Resource } from './resource.js'

const pathsOf = (views: readonly Resource[]): string[] => views.map(({ path = '' }) => path)

/** The view at a path, which is tried under the prefix of `from` first. */
function viewAt(views: readonly Resource[], from: Resource, path: string): Resource | undefined {
  return views.find((view) => view.path === from.prefix + path) ?? views.find((view) => view.path === path)
}

/** The views of one app, so that each can find the others. */
export class Views {
  readonly all: Resource[] = []
  readonly #byModel = new Map<string, Resource[]>()
  /** The resources of related models that have no view: by client, and then by prefix and model. */
  readonly #implicit = new Map<object, Map<string, Resource>>()

  constructor(private readonly createImplicit: (from: Resource, model: Model) => Resource) {}

  add(resource: Resource): void {
    const existing = this.all.find((other) => other.path === resource.path)
    if (existing) {
      const problem = `"${resource.path}" is already the path of a view of ${existing.model.name}.`
      throw misconfigured(placeIn(resource, 'path'), problem)
    }
    this.all.push(resource)
    cached(this.#byModel, resource.model.name, () => []).push(resource)
  }

  /** The views that a site reads a model through, where it has several of that model. */
  readonly main = new Set<Resource>()

  /** Of a model's views, the one that `from` most likely means. Where none stands out, all of them. */
  #nearest(from: Resource, views: Resource[]): Resource[] {
    const near = views.filter((each) => each.prefix === from.prefix && !each.parent)
    if (near.length === 1) return near
    if (views.length > 1 && near.includes(from)) return [from]
    const main = near.filter((each) => this.main.has(each))
    return main.length === 1 ? main : views
  }

  /** A view by its path, with or without the prefix of `from`, or by its model. */
  named(from: Resource, name: string): Resource {
    const byPath = viewAt(this.all, from, name)
    if (byPath) return byPath
    const found = this.#nearest(from, this.#byModel.get(name) ?? [])
    if (found[0] && found.length === 1) return found[0]
    if (found.length > 1)
      throw new TypeError(`${name} has several views. Name one by its path: ${pathsOf(found).join(' or ')}.`)
    throw new TypeError(noSuch('view', name, [...pathsOf(this.all), ...this.#byModel.keys()]))
  }

  /** The view that `from` reads a relation through, or all that it could mean. */
  through(from: Resource, relation: Relation): Resource[] {
    const { target } = relation
    const views = this.#byModel.get(target.name) ?? []
    const path = from.fields.get(relation.name)?.settings.view
    if (path !== undefined) {
      const view = viewAt(views, from, path)
      if (view) return [view]
      const problem = noSuch(`${target.name} view at`, path, pathsOf(views))
      throw misconfigured(placeIn(from, `fields.${relation.name}.view`), problem)
    }
    if (views.length > 0) return this.#nearest(from, views)
    const implicit = cached(this.#implicit, from.client, () => new Map<string, Resource>())
    return [cached(implicit, `${from.prefix} ${target.name}`, () => this.createImplicit(from, target))]
  }
}
