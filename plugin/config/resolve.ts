import { allow } from '../access/rules.js'
import { misconfigured, noSuch, SetupError } from '../base/errors.js'
import { pathFor } from '../base/names.js'
import { hasSavedViews, requireModel } from './bookkeeping.js'
import { checkPath, resolveClient } from './checks.js'
import { createResource } from './create.js'
import { viewShape } from './option-shapes.js'
import type { CrudOptions } from './options/view.js'
import { placeIn, type Resource } from './resource.js'
import { check } from './shape.js'
import { Views } from './views.js'

export function createViews(): Views {
  const views: Views = new Views(({ client, schema, prefix }, name) =>
    createResource({ model: name, access: allow, operations: [] }, schema.models.get(name)!, {
      client,
      schema,
      prefix,
      path: undefined,
      views,
    }),
  )
  return views
}

/** Checks a view's options and adds it to the app's views. What depends on other views waits for `settle`. */
export function resolveView(
  options: CrudOptions,
  { views, prefix, client }: { views: Views; prefix: string; client: unknown },
): Resource {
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
  })
  views.add(resource)
  return resource
}
