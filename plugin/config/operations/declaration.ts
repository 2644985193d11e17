import type { IconName } from '../../base/icons.js'
import type { MessageId } from '../../language/language.js'
import type { Resource } from '../model/resource.js'
import type { BaseOperation, CrudOptions } from '../options/view.js'

export type Screen = 'row' | 'list' | 'detail' | 'form' | 'bulk'

/** What the options need to know of one of our operations. Its route, rule, link and URL all follow from this. */
export interface Declaration {
  /**
   * Its name in `access`, `links` and `url()`. A name with a dot has no rule of its own: `list.columns` is a further
   * route of `list`, and `field.options`, which is part of no operation, says for itself whom it admits.
   */
  name: string
  /** Relative to the view. With `:key` it is about one row. */
  path: string
  /** Its path in a singleton view, where that differs. `false` for none. */
  singletonPath?: string | false
  /** It exists where one of these does, and needs that one's rule beside its own. Absent for the five main ones. */
  base?: readonly BaseOperation[]
  /** Whether a view has it. The operations before it in the table are known by then. */
  available?(view: Resource, options: CrudOptions): unknown
  /** Why a view that asks for it cannot have it. That is logged. */
  obstacle?(view: Resource, options: CrudOptions): string | undefined
  /** Whether it is done on rows in the trash, and on no others. */
  inTrash?: boolean
  /** Whether it is off while a job holds the row. */
  lockSensitive?: boolean
  link?: {
    label: MessageId
    icon: IconName
    on: readonly Screen[]
    /** Whether it is the main button of a header. */
    primary?: boolean
    /** The query parameter that names the row, where the path does not. */
    rowParameter?: string
    /** Whether a record's page has it as a tab, and not as a button. */
    asTab?: boolean
    /** Whether it posts at once. */
    posts?: boolean
  }
}

export const hasOwnRule = ({ name }: Declaration): boolean => !name.includes('.')

/** The operation whose rule a route goes by. */
export const ruleName = ({ name }: Pick<Declaration, 'name'>): string => name.replace(/\..*/, '')
