import type { Typing } from './typing.js'

/** How a view's pages fit into the app around them. */
export interface HostOptions<T extends Typing = Typing> {
  placeholder?: T['field']
}
