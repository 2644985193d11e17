import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { AnyRow, Values } from '../../access/context.js'
import type { Where } from '../../access/where.js'
import type { FieldOptions } from './field.js'
import type { ChoiceList } from './list.js'
import type { InBulk } from './selection.js'
import type { Callback, Content, Dynamic, Typing } from './typing.js'

/** Names in order. An array within it is a row of up to four columns. */
export type Layout<T extends Typing = Typing, Name extends string = string> = readonly (
  | Name
  | Layout<T, Name>
  | {
      /** A field, with settings for this place. */
      field: Name
      /** Shows its input without taking a value from it. */
      disabled?: boolean
    }
  | {
      /** A field, path or computed value to read, for context. */
      show: T['property']
    }
  | {
      /** Text, or markup from `html`. */
      html: Dynamic<T, Content | undefined, { row?: T['row'] }>
    }
  | {
      /** The section's heading. */
      section?: string
      /** Text under the heading. */
      help?: string
      /** How many columns its fields flow into. Default: 1. */
      columns?: 1 | 2 | 3 | 4
      /** Shows only its heading until the user opens it. It opens by itself on an error. Default: `false`. */
      collapsed?: boolean
      /** What it holds. */
      fields: Layout<T, Name>
    }
  | {
      /** Parts of which one is shown at a time. Without JavaScript they stand one under another. */
      tabs: readonly {
        /** The text of its tab. */
        label: string
        /** What it holds. */
        fields: Layout<T, Name>
      }[]
    }
  | {
      /**
       * Parts that are filled in one after another, each checked before the next. On a detail page they are tabs.
       *
       * @example
       * ```ts
       * defineCrud(prisma, 'Author', {
       *   form: {
       *     fields: [
       *       { steps: [{ label: 'Name', fields: ['firstName', 'lastName'] }, { label: 'Life', fields: ['bio'] }] },
       *     ],
       *   },
       * })
       * ```
       */
      steps: readonly {
        /** Its name in the row of steps. */
        label: string
        /** Text above its inputs. */
        help?: string
        /** What it holds. */
        fields: Layout<T, Name>
      }[]
    }
  | {
      /**
       * A side column, beside the entries that it stands among. On a narrow screen it goes below them.
       *
       * @example
       * ```ts
       * defineCrud(prisma, 'Author', { form: { fields: ['firstName', 'lastName', { aside: ['country', 'email'] }] } })
       * ```
       */
      aside: Layout<T, Name>
    }
)[]

/** A view's `detail`. */
export interface DetailOptions<T extends Typing = Typing> {
  /**
   * What the page shows: `'all'`, `'columns'` for the list's, or a layout of fields, paths and computed values.
   * Default: `'all'`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   detail: {
   *     fields: [['title', 'author'], { section: 'Sales', fields: ['price', '_count.lines'] }],
   *   },
   * })
   * ```
   */
  fields?: 'all' | 'columns' | Layout<T, T['property']>
  /** Fields to keep off the detail page. */
  exclude?: readonly T['property'][]
  /**
   * Relations whose rows are listed on the page itself. With the default `fields`, each other relation to many is a
   * tab.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', { detail: { related: ['reviews'] } })
   * ```
   */
  related?: readonly T['field'][]
  /**
   * The tabs under the values: relations to many rows, `'...'` for the other such relations, and tabs of any view. A
   * list that has only tabs of views adds them to the default. Default: `['...']` with the default `fields`, else none.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Author', {
   *   detail: {
   *     fields: ['lastName'],
   *     tabs: ['books', { view: 'Review', where: ({ row }) => ({ book: { authorId: row.id } }) }],
   *   },
   * })
   * ```
   */
  tabs?: readonly (T['field'] | '...' | TabOptions<T>)[]
}

/** A tab of a record's page that lists rows of any view. That view's own scope and rules apply. */
export interface TabOptions<T extends Typing = Typing> {
  /** The view: its model or its path. */
  view: string
  /** The text of the tab. Default: the view's title. */
  label?: string
  /** Its name in URLs. Default: made from its label. */
  name?: string
  /**
   * The Prisma `where` of the rows that belong to this record. One that holds `undefined` matches nothing.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Author', {
   *   detail: { tabs: [{ view: 'Review', where: ({ row }) => ({ book: { authorId: row.id } }) }] },
   * })
   * ```
   */
  where: Callback<T, Where | boolean, { row: T['row'] }>
  /**
   * The columns of a row that is added from the tab. They are never taken from the request. Default: the tab adds no
   * rows.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   detail: {
   *     tabs: [
   *       {
   *         view: 'Note',
   *         where: ({ row }) => ({ about: `order:${row.id}` }),
   *         assign: ({ row }) => ({ about: `order:${row.id}` }),
   *       },
   *     ],
   *   },
   * })
   * ```
   */
  assign?: Callback<T, AnyRow, { row: T['row'] }>
}

/** An input that no column stores. */
export interface InputOptions<T extends Typing = Typing> extends Pick<
  FieldOptions<T>,
  'label' | 'help' | 'placeholder' | 'visibleWhen' | 'widget' | 'initial' | 'secret'
> {
  /** Its kind. Default: `text`. */
  type?: 'text' | 'integer' | 'decimal' | 'float' | 'boolean' | 'date' | 'time' | 'timestamp' | 'json'
  /** The ISO 4217 code, for the `money` widget. */
  currency?: string
  /** Makes it a choice among these. */
  choices?: ChoiceList
  /** Whether it may not be left blank. Default: `false`. */
  required?: boolean
}

/** An entry of `form.children`. */
export interface ChildrenOptions {
  /** Default: `table`. A `gallery` takes several files at once, and makes a child of each. */
  style?: 'table' | 'stacked' | 'gallery'
  /**
   * The numbers that a footer adds up. Default: those that are derived.
   * @example
   * ```ts
   * fastify.register(crud, { model: 'Order', form: { children: { lines: { totals: ['quantity', 'amount'] } } } })
   * ```
   */
  totals?: readonly string[]
  /** The child's inputs, or those in the form that creates the parent and in the one that edits it. Default: those of its own form. */
  fields?: readonly string[] | Partial<Record<'create' | 'update', readonly string[]>>
  /** The fewest children that a row may have. Default: 0. */
  min?: number
  /** The most children that a row may have. Default: any number. */
  max?: number
  /** The same as `min: 1`. Default: the relation's `required`. */
  required?: boolean
  /** The child's integer column that keeps them in order. Users can then move them, and a new child goes last. */
  order?: string
  /**
   * Makes them a part of their parent, from whichever view they are written: its `update` rule, `min`, `max`, schema,
   * hooks and history apply. Default: `false`.
   */
  owned?: boolean
}

/** A view's `form`. */
export interface FormOptions<T extends Typing = Typing> {
  /**
   * A layout, one for each operation, or a function that gives one. Default: all that the database does not fill.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   form: {
   *     fields: [
   *       'title',
   *       ['author', 'series'],
   *       { section: 'Sales', columns: 2, fields: ['price', 'stock'] },
   *     ],
   *   },
   * })
   * ```
   */
  fields?:
    | Layout<T, T['input']>
    | Partial<Record<'create' | 'update', Layout<T, T['input']>>>
    | Callback<T, Layout<T, T['input']>, { row?: T['row'] }>
  /** Fields to keep out of forms. */
  exclude?: readonly T['field'][]
  /**
   * Further inputs, whose values go to the schema and the hooks.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   form: { virtual: { notify: { type: 'boolean', label: 'Tell the customer' } } },
   * })
   * ```
   */
  virtual?: Record<string, InputOptions<T>>
  /**
   * Relations whose rows are added, edited and removed in this form, and saved with it.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   form: { children: { lines: { fields: ['book', 'quantity', 'price'], min: 1 } } },
   * })
   * ```
   */
  children?: Partial<Record<T['field'], ChildrenOptions>>
  /**
   * A Standard Schema (Zod, Valibot, ArkType) for the row as it would be saved, on every way of writing, or a function
   * that gives one.
   *
   * @example
   * ```ts
   * import { z } from 'zod'
   *
   * defineCrud(prisma, 'Review', { form: { schema: z.object({ stars: z.number().min(1).max(5) }) } })
   * ```
   */
  schema?: StandardSchemaV1 | Callback<T, StandardSchemaV1, { row?: T['row'] }>
  /**
   * Where to go after saving: `list`, `detail`, `edit` or a URL. Default: back to where the user was.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', { form: { redirect: ({ row }) => `/customers/${row.customerId}` } })
   * ```
   */
  redirect?: Dynamic<T, string | undefined, { row: T['row'] }>
  /**
   * The width of its dialog and its page. Default: `'large'`, but `'medium'` for a dialog that has no aside and no
   * table of children.
   */
  size?: 'small' | 'medium' | 'large' | 'full'
  /** `false` leaves out Cancel. Default: `true`. */
  cancel?: boolean
  /** `false` leaves out "Save and add another". Default: `true`. */
  addAnother?: boolean
}

/** The way by which a row is being written. */
export type Mode = 'form' | 'inline' | 'bulk' | 'import' | 'undo' | 'action' | 'store'

/** What the hooks of a save get beside the context. */
export interface Saving<T extends Typing = Typing> {
  /** The values to write, as Prisma takes them, with a relation as its foreign key. An update holds only what changed. */
  data: Partial<T['row']> & AnyRow
  /** The way by which the row is being written. */
  mode: Mode
  /** The values of `form.virtual`. */
  virtual: AnyRow
  /** The whole row as it would be saved. A relation is its key, and children are an array of their own values. */
  values: AnyRow
  /** Whether the write will be rolled back. Do nothing then that the database cannot take back. */
  dryRun: boolean
}

/** A view's `hooks`. */
export interface Hooks<T extends Typing = Typing> {
  /**
   * Runs in the transaction. `row` is absent on create. Change `data`, return values to add to it, or throw `Invalid`.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Book', {
   *   hooks: {
   *     beforeSave({ values }) {
   *       if (values.live && !values.price) throw new Invalid({ price: 'A book on sale needs a price' })
   *     },
   *   },
   * })
   * ```
   */
  beforeSave?: Callback<T, Values<T['row']> | void, Saving<T> & { row?: T['row'] }>
  /**
   * Writes in place of the plugin, through the context's `prisma`. On create it returns the new row.
   *
   * @example
   * ```ts
   * declare function saveGenre(
   *   client: typeof prisma,
   *   id: number | undefined,
   *   data: object,
   * ): Promise<{ id: number }>
   * defineCrud(prisma, 'Genre', {
   *   hooks: { persist: ({ prisma, row, data }) => saveGenre(prisma, row?.id, data) },
   * })
   * ```
   */
  persist?: Callback<T, Partial<T['row']> | void, Saving<T> & { row?: T['row'] }>
  /**
   * Runs in the transaction, once the row and its children are written. Throw `Invalid` to roll all of it back.
   * `previous` is absent on create.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   hooks: {
   *     beforeCommit({ row }) {
   *       if (row.total.greaterThan(500)) throw new Invalid('An order can be at most €500')
   *     },
   *   },
   * })
   * ```
   */
  beforeCommit?: Callback<
    T,
    unknown,
    Pick<Saving<T>, 'mode' | 'values' | 'dryRun'> & { row: T['row']; previous?: T['row'] }
  >
  /**
   * Runs after the commit. An error is logged, and the row stays saved. `previous` is absent on create.
   *
   * @example
   * ```ts
   * declare function sendReceipt(orderId: number): Promise<void>
   * defineCrud(prisma, 'Order', {
   *   hooks: {
   *     async afterSave({ row, previous }) {
   *       if (row.status === 'PAID' && previous?.status !== 'PAID') await sendReceipt(row.id)
   *     },
   *   },
   * })
   * ```
   */
  afterSave?: Callback<T, unknown, Saving<T> & { row: T['row']; previous?: T['row'] }>
  /** Does a whole bulk edit in place of the plugin, in the request or in a job. `fields` are the names of those to change. */
  persistBulk?: Callback<T, unknown, InBulk<T> & { data: AnyRow; fields: string[] }>
  /**
   * Runs in the transaction. Throw `Invalid` to keep the row.
   *
   * @example
   * ```ts
   * defineCrud(prisma, 'Order', {
   *   hooks: {
   *     beforeDelete({ row }) {
   *       if (row.status === 'SHIPPED') throw new Invalid('It has been shipped')
   *     },
   *   },
   * })
   * ```
   */
  beforeDelete?: Callback<T, unknown, { row: T['row']; mode: Mode; dryRun: boolean }>
  /** Runs after the commit. An error is logged, and the row stays deleted. */
  afterDelete?: Callback<T, unknown, { row: T['row']; mode: Mode }>
}
