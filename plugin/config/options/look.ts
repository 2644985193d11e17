import type { Typing } from './typing.js'

/** Templates and widgets of your own. */
export interface LookOptions<T extends Typing = Typing> {
  placeholder?: T['field']
}
