import type { AnyRow, Context, MaybePromise } from '../../access/context.js'
import type { Rule } from '../../access/rules.js'
import type { JobQueue } from '../../base/queue.js'
import type { Storage } from '../../base/storage.js'
import type { Kind } from '../../fields/kind.js'
import type { Column, Model, Relation, Schema } from '../../schema/model.js'
import type { Host } from '../look/host.js'
import type { Look } from '../look/look.js'
import type { CustomOperation } from '../operations/custom.js'
import type { Declaration } from '../operations/declaration.js'
import type { LinkPlan } from '../operations/links.js'
import type { Route } from '../operations/routes.js'
import type { ComputedOptions, FieldOptions } from '../options/field.js'
import type { Hooks } from '../options/form.js'
import type { Content } from '../options/typing.js'
import type { CrudOptions } from '../options/view.js'
import type { BulkPlan } from '../screens/bulk.js'
import type { DetailPlan } from '../screens/detail.js'
import type { FormPlan } from '../screens/form.js'
import type { ImportPlan } from '../screens/import.js'
import type { ListPlan } from '../screens/list.js'
import type { Formula } from './formulas.js'
import type { Label } from './label.js'
import type { Use } from './link-rules.js'
import type { ParentLink } from './parents.js'
import type { Property } from './property.js'

/** A setting that may differ between requests. */
export type Setting<Value, Extra = unknown> = (context: Context & Extra) => MaybePromise<Value>

export const setting = <Value, Extra = unknown>(given: Value | Setting<Value, Extra>): Setting<Value, Extra> =>
  typeof given === 'function' ? (given as Setting<Value, Extra>) : () => given

export interface UploadRules {
  image: boolean
  maxBytes: number
  types: readonly string[] | undefined
  storage: Storage | undefined
}

interface FieldBase {
  name: string
  label: string
  help: string | undefined
  kind: Kind
  nullable: boolean
  /** Whether it is only an input, which hooks get and nothing stores. */
  virtual?: boolean
  /** Set where it holds a file: in a `storage`, or else in its own column. */
  upload?: UploadRules
  /** A secret can be written, and is never read. */
  secret: boolean
  /** The rules that its own view gives it. */
  ownRules: Partial<Record<Use, Rule>>
  /** Those rules, and those of a relation's other side. They are known once all views are. */
  readonly readable: Rule | undefined
  readonly writable: Rule | undefined
  settings: Readonly<FieldOptions>
}

export type ColumnField = FieldBase & { column: Column; relation?: undefined }
export type RelationField = FieldBase & { relation: Relation; column?: undefined }

/** A column or a relation, as one view sees it. */
export type Field = ColumnField | RelationField

export const isColumn = (field: Field): field is ColumnField => field.column !== undefined
export const isRelation = (field: Field | undefined): field is RelationField => field?.relation !== undefined

/** A view, or a model without one: its options and its schema, checked and frozen. */
export interface Resource {
  readonly model: Model
  readonly schema: Schema
  /** A client, or a function that gives one. Only `data/` may call it. */
  readonly client: object
  readonly routeConfig: object | undefined
  readonly onTransaction: CrudOptions['onTransaction']
  /** Fastify's prefix, and the whole path with it. Either may hold parameters. A model without a view has no path. */
  readonly prefix: string
  readonly path: string | undefined
  readonly name: { one: string; many: string }
  readonly title: string
  readonly instructions: Setting<Content | undefined>
  /** Every field that is not excluded. */
  readonly fields: ReadonlyMap<string, Field>
  readonly computed: ReadonlyMap<string, ComputedOptions>
  /** The `readable` rules of paths and counts, by name. */
  readonly pathRules: ReadonlyMap<string, Rule>
  /** The columns that their names give away as secrets. */
  readonly guessedSecrets: readonly string[]
  /** The fields that its site's dashboard filters or groups it by. The site fills it. */
  readonly namedBySite: Set<string>
  /** Whether its rows have a key that may be shown. A guess can still turn it off, until the view is settled. */
  readonly keyed: boolean
  /** The columns in a row's URL. */
  readonly lookup: readonly Column[]
  /** The table of our operations, and the names of all that this view has: ours, its own, and its actions. */
  readonly declarations: readonly Declaration[]
  readonly operations: ReadonlySet<string>
  readonly routes: ReadonlyMap<string, Route>
  /** The operation that is done on rows in the trash. */
  readonly trashOperation: string
  readonly rules: ReadonlyMap<string, Rule>
  /** Whether it has no `access`, and so answers this machine alone. */
  readonly localOnly: boolean
  readonly scope: Rule | undefined
  /** The relation to the row that this view is nested under. */
  readonly parent: Relation | undefined
  readonly softDelete: Field | undefined
  readonly deleteRedirect: Setting<string | undefined, { row: AnyRow }>
  readonly findRow: CrudOptions['findRow']
  readonly custom: readonly CustomOperation[]
  /** By column. The parent's columns have no setting: they come from the URL. */
  readonly assign: ReadonlyMap<string, Setting<unknown> | undefined>
  readonly hooks: Readonly<Hooks>
  readonly user: CrudOptions['user']
  readonly loginUrl: CrudOptions['loginUrl']
  readonly locale: Setting<string>
  readonly messages: CrudOptions['messages']
  readonly timeZone: Setting<string>
  readonly htmx: boolean
  readonly history: boolean
  /** Undefined for the app's own queue, in this process. */
  readonly jobs: JobQueue | undefined
  /** Whether screens open in a dialog, or the selector of the host's own. */
  readonly modal: boolean | string
  /** Whether it edits the one row in its scope. */
  readonly singleton: boolean
  readonly searchable: boolean
  /** For the log. They are complete once the view is settled. */
  readonly warnings: readonly string[]

  // The rest depends on other views, so it is settled when the app is ready.

  /** The view that a relation's rows are read through. Throws where several could be meant. */
  related(relation: Relation): Resource
  /** Every view that a relation's rows could be read through. */
  /** Another view of the app, by its path or its model. Throws where there is not exactly one. */
  viewNamed(name: string): Resource
  candidates(relation: Relation): readonly Resource[]
  /** Whether `related` has an answer. */
  settles(relation: Relation): boolean
  /** A field, path, count or computed value, ready to be shown. `option` is where it was named. */
  property(name: string, option: string): Property
  readonly label: Label
  /** Its `derive` and `suggest` options, each after those that it reads. */
  readonly formulas: readonly Formula[]
  readonly parents: readonly ParentLink[]
  readonly list: ListPlan
  readonly detail: DetailPlan
  readonly form: FormPlan
  readonly links: LinkPlan
  readonly bulk: BulkPlan
  readonly import: ImportPlan
  readonly host: Host
  readonly look: Look
}

export const placeIn = (resource: { model: Model }, option: string) => ({ model: resource.model.name, option })
