import type { Typing } from './typing.js'

/** A view's `import`. */
export interface ImportOptions<T extends Typing = Typing> {
  /** The fields that a file may set. Default: those of the forms, but for secrets and files. */
  fields?: readonly T['field'][]
}
