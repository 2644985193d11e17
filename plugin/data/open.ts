import type { Resource } from '../config/model/resource.js'
import { Door, type Actor } from './core/door.js'
import { storeFor } from './store/store.js'

/** Opens a view's rows for a request or a job. */
export const openDoor = (resource: Resource, actor: Actor): Promise<Door> => Door.open(resource, actor, storeFor)
