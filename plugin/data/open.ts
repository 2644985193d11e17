// `data/` is the only code that calls Prisma. Every read and write takes a `Door`, which knows the user's scope and rules.

import type { Resource } from '../config/model/resource.js'
import type { Actor } from './core/actor.js'
import { Door } from './core/door.js'
import { underEditableParents } from './core/owners.js'
import { underParent } from './core/parent-scope.js'
import { storeFor } from './store/store.js'

/** Opens a view's rows for a request or a job. */
export const openDoor = (resource: Resource, actor: Actor): Promise<Door> =>
  Door.open(resource, actor, { storeFor, underParent, underEditableParents })
