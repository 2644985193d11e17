// `config/` turns a view's options and its Prisma model into a frozen `Resource`, and finds every mistake at start-up.
// It has two steps: `resolveView` as each view is registered, and `resolveAcrossViews` once the app is ready and all
// views are known. `options/` has what users write, and `model/resource.ts` what is made of it.

import type { RoleGuard } from '../access/guard.js'
import { allow } from '../access/rules.js'
import { misconfigured, noSuch, SetupError } from '../base/errors.js'
import { pathFor } from '../base/names.js'
import { checkPath, resolveClient } from './checks.js'
import { createResource } from './create.js'
import { hasSavedViews, requireModel } from './model/bookkeeping.js'
import { placeIn, type Declaration, type Resource } from './model/resource.js'
import { Views } from './model/views.js'
import { check } from './options/shape.js'
import { viewShape } from './options/shapes.js'
import type { CrudOptions } from './options/view.js'

/** What a view is registered in. */
export interface Registration {
  views: Views
  prefix: string
  /** The app's own client, if it has one. */
  client: unknown
  declarations: readonly Declaration[]
  guard?: RoleGuard
}

/** The views of a new app. A related model without a view gets a resource that has no routes and no rules. */
export function createViews(): Views {
  const views: Views = new Views(({ client, schema, prefix, declarations }, model) =>
    createResource({ model: model.name, access: allow, operations: [] }, model, {
      client,
      schema,
      prefix,
      path: undefined,
      views,
      declarations,
    }),
  )
  return views
}

/** Checks a view's options and adds it to the app's views. What depends on other views waits for `resolveAcrossViews`. */
export function resolveView(options: CrudOptions, registration: Registration): Resource {
  const { views, prefix, client, declarations, guard } = registration
  check(viewShape, options, { model: String(options.model ?? 'a view'), option: '' })
  const { client: prisma, schema } = resolveClient(options, client, `The view of ${options.model}`)
  const model = schema.models.get(options.model)
  if (!model)
    throw new SetupError(
      'CRUD_UNKNOWN_MODEL',
      `Option "model": ${noSuch('model', options.model, schema.models.keys())}`,
    )
  const path = options.path ?? pathFor(model.name)
  checkPath(path, placeIn({ model }, 'path'))
  if (!options.access && process.env.NODE_ENV === 'production') {
    throw misconfigured(
      placeIn({ model }, 'access'),
      'it is required in production. Set it to a rule, or to `allow` where your app guards these routes itself.',
      'CRUD_ACCESS_REQUIRED',
    )
  }
  if (options.history) requireModel(schema, 'CrudHistory', model, 'history')
  if (hasSavedViews(schema, options.savedViews)) requireModel(schema, 'CrudSavedView', model, 'savedViews')
  const base = prefix.replace(/\/$/, '')
  const resource = createResource(options, model, {
    client: prisma,
    schema,
    prefix: base,
    path: base + path.replace(/\/$/, ''),
    views,
    declarations,
    guard,
  })
  views.add(resource)
  return resource
}
