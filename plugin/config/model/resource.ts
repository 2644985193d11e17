// What start-up makes of a view's options: a `Resource`, with its fields, and a plan for each of its screens.
// These types refer to one another, so they share a file. The rest of `config/` fills them in.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { FastifyRequest } from 'fastify'
import type { AnyRow, Context, MaybePromise } from '../../access/context.js'
import type { RoleGuard } from '../../access/guard.js'
import type { Rule } from '../../access/rules.js'
import type { Condition, Where } from '../../access/where.js'
import type { Attributes, Html } from '../../base/html.js'
import type { IconName } from '../../base/icons.js'
import type { JobQueue } from '../../base/queue.js'
import type { Storage } from '../../base/storage.js'
import type { Choice, Kind } from '../../fields/kind.js'
import type { PeriodUnit } from '../../fields/periods.js'
import type { MessageId } from '../../language/language.js'
import type { Column, Model, Relation, Schema } from '../../schema/model.js'
import type { ButtonOptions, LinkOptions, OperationOptions } from '../options/action.js'
import type { DashboardCard } from '../options/dashboard.js'
import type { ComputedOptions, DisplayOptions, FieldOptions, FormulaOptions } from '../options/field.js'
import type { FormOptions, Hooks } from '../options/form.js'
import type { CustomFilterOptions, FieldFilterOptions, Total } from '../options/list.js'
import type { Pack, TemplatePicker, WidgetContext } from '../options/look.js'
import type { Content } from '../options/typing.js'
import type { BaseOperation, CrudOptions } from '../options/view.js'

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
  /** Set on a site with `auth`. */
  readonly guard?: RoleGuard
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
  /** The fields that cards and badges filter or group it by. A site adds those of its own. */
  readonly namedByCards: Set<string>
  /** Whether its rows have a key that may be shown. A guess can still turn it off, until all views are known. */
  readonly keyed: boolean
  /** The columns in a row's URL. */
  readonly lookup: readonly Column[]
  /** The table of our operations, and the names of all that this view has: ours, its own, and its actions. */
  readonly declarations: readonly Declaration[]
  readonly operations: ReadonlySet<string>
  readonly routes: ReadonlyMap<string, Route>
  /** The operation that is done on rows in the trash. */
  readonly trashOperation: string
  /** Every operation that is done on rows in the trash, and on no others. */
  readonly trashOperations: ReadonlySet<string>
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
  /** For the log. They are complete once the app is ready. */
  readonly warnings: readonly string[]

  // The rest depends on other views, so it is resolved when the app is ready.

  /** The view that a relation's rows are read through. Throws where several could be meant. */
  related(relation: Relation): Resource
  /** Another view of the app, by its path or its model. Throws where there is not exactly one. */
  viewNamed(name: string): Resource
  /** Every view that a relation's rows could be read through. */
  candidates(relation: Relation): readonly Resource[]
  /** Whether a relation has exactly one such view, so that `related` does not throw. */
  hasOneView(relation: Relation): boolean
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
  /** By operation: the rows on which it is hidden or disabled. */
  readonly restrictions: ReadonlyMap<string, Restriction>
  readonly bulk: BulkPlan
  readonly import: ImportPlan
  readonly host: Host
  readonly look: Look
}

/** Says which option of which model an error is about. */
export const placeIn = (resource: { model: Model }, option: string) => ({ model: resource.model.name, option })

// Paths and values

/** One step of a path: a field, and the view that has it. */
export interface Hop<Of extends Field = Field> {
  owner: Resource
  field: Of
}

/** A way from a row to a value: through `via`, which are relations, to the `field` of `owner`. */
export interface Path extends Hop {
  name: string
  via: readonly Hop<RelationField>[]
  /** Whether it means the number of the field's related rows. */
  count: boolean
  /** Whether it can lead to more than one value. */
  many: boolean
}

/** What to load of a row and of its related rows. The key always comes along. */
export interface Needs {
  resource: Resource
  columns: Set<Field>
  relations: Map<RelationField, Needs>
  counts: Set<RelationField>
  /** Whether to work out each row's label. */
  label: boolean
  /** How many of a to-many relation's rows. */
  take: number
}

/** A callback on a row, with what it reads. It is not called for a user who may not read all of that. */
export interface Derivation {
  requires: readonly Path[]
  readable: Rule | undefined
  needs: Needs
  value: Setting<unknown, { row: AnyRow }>
}

/** Something to show of a row: the value at a `path`, or a `computed` one. */
export type Property = PropertyBase & PropertySource

export type PropertySource = { path: Path; computed?: undefined } | { computed: Derivation; path?: undefined }

interface PropertyBase {
  name: string
  label: string
  help: string | undefined
  align: 'start' | 'center' | 'end' | undefined
  readable: Rule | undefined
  /** Everything that a user must be allowed to read to see it. */
  requires: readonly Path[]
  /** Whether any rule stands between it, or what it sorts by, and a reader. */
  readonly guarded: boolean
  /** What its value needs, and what showing it needs with its formatter and tooltip. */
  valueNeeds: Needs
  readonly needs: Needs
  format: DisplayOptions['format']
  width: number | undefined
  dateFormat: DisplayOptions['dateFormat']
  readonly tooltip: Derivation | undefined
  /** Where its value links to, if the app says so. */
  readonly url: Derivation | undefined
  /** What it sorts by. Empty where it cannot be sorted. */
  readonly sort: readonly SortKey[]
}

/** A column or a count, or a value that only exists in memory. */
export type SortKey = { path: Path; memory?: undefined } | { memory: Property; path?: undefined }

export interface SortTerm {
  property: Property
  descending: boolean
}

/** How a row is named: by the first alternative that has a value, and failing that by its key. */
export interface Label {
  alternatives: readonly { parts: readonly Property[]; separator: string }[]
  guessed: boolean
  needs: Needs
}

// Relations

/** The two rules that a field can have. */
export type Use = 'readable' | 'writable'

/** Where a relation's choices come from. */
export interface ChoiceSource {
  target: Resource
  /** The relation, and whether a choice is to be linked by it or only looked for. */
  hop: Hop<RelationField>
  use: Use
  where: Setting<Condition, { values: AnyRow; row?: AnyRow }> | undefined
  dependsOn: readonly Field[]
  sort: readonly SortTerm[]
  /** The target's columns that typed text is looked for in. */
  search: readonly Path[]
}

/** Rows of another model that belong to a row of this one. */
export interface Children {
  field: RelationField
  resource: Resource
  /** The relation from a child to its parent. */
  back: Relation
}

/** Children that are edited in their parent's form. */
export interface ChildForm extends Children {
  style: 'table' | 'stacked' | 'gallery'
  /** In a gallery, the field that takes each dropped file. */
  gallery: Field | undefined
  /** The numbers that its footer adds up. */
  totals: readonly Field[]
  min: number
  max: number
  order: ColumnField | undefined
  owned: boolean
  /** Its inputs and derived values in any form, and in the one that creates or edits the parent. */
  fields: readonly Field[]
  fieldsOn: Record<'create' | 'update', readonly Field[]>
  /** The operations that this form offers on them. Their view's rules apply too. */
  operations: ReadonlySet<string>
}

/** The children that a formula reads, and their fields that it reads. */
export interface ChildSource extends Children {
  fields: Field[]
}

/** A field's `derive` or `suggest` option. */
export interface Formula {
  type: 'derive' | 'suggest'
  field: Field
  /** The fields of its own row that it reads. */
  sources: Field[]
  children: ChildSource[]
  value: FormulaOptions['value']
}

/** A view that each change to its rows' children affects: it owns them, orders them, or derives a value from them. */
export interface ParentLink {
  view: Resource
  /** The parent's relation to its children, and theirs to it. */
  field: RelationField
  back: Relation
  /** How its form holds them, if it does. */
  plan: ChildForm | undefined
  /** The names of the children's columns that it derives from. Undefined where it derives nothing from them. */
  derivesFrom: ReadonlySet<string> | undefined
}

// Screens

/** A card of a dashboard or a list, with its view and fields found. */
export interface Card {
  type: DashboardCard['type']
  label: string
  resource: Resource
  query: URLSearchParams
  /** Undefined for the number of rows. */
  measure: { total: Total; path: Path; field: ColumnField } | undefined
  /** A chart's groups. Without `per`, a date is cut as suits the period that is shown. */
  by: { path: Path; per: PeriodUnit | undefined } | undefined
  /** The date that a chosen period narrows, and that a trend runs along. */
  over: Path | undefined
  trend: boolean
}

export type PageSize = number | 'all'

export interface ListPlan {
  /** The columns shown at first, and all that the chooser offers. */
  columns: readonly Property[]
  offered: readonly Property[]
  /** Whether the view names its columns. */
  columnsChosen: boolean
  /** The order of rows whose keys are random, and whether an index serves it. */
  newest: { sort: readonly SortTerm[]; indexed: boolean } | undefined
  /** The columns that link to the row. Undefined for whichever is first. */
  links: ReadonlySet<string> | undefined
  sortable: ReadonlyMap<string, Property>
  sort: readonly SortTerm[]
  pageSize: Setting<PageSize>
  /** The sizes that are offered. */
  pageSizes: readonly PageSize[]
  orphans: number
  allowEmpty: boolean
  strictPages: boolean
  pageParameter: string
  /** Undefined where there is no search box. */
  search: readonly Path[] | undefined
  filters: readonly Filter[]
  presets: readonly { name: string; label: string; where: Setting<Condition>; count: boolean }[]
  /** The stats and charts above the rows. */
  readonly cards: readonly Card[]
  drilldown: Path | undefined
  /** What the rows can be grouped by, and what they are at first. */
  groupable: ReadonlyMap<string, Path>
  group: Path | undefined
  /** The field whose values are the lanes of the list's board. */
  board: Path | undefined
  /** Seconds between two polls. */
  refresh: number | undefined
  /** The column that holds the order which users give the rows. */
  order: ColumnField | undefined
  totals: readonly { path: Path; total: Total }[]
  /** The fields that can be edited in the table. */
  inline: readonly Field[]
  /** The fields whose cells are switches that save. */
  toggles: readonly Field[]
  /** The children that a row opens to show. */
  readonly expand: Children | undefined
  countUpTo: number
  slowAfter: number
  count: boolean | 'matching'
  rowMenu: boolean
  chooser: boolean
}

interface FilterBase {
  name: string
  label: string
  searchable: boolean
  /** Whether the view names it, so that it stands in the bar before it is set. */
  isNamed?: boolean
  /** The query parameters that it reads. */
  parameters: readonly string[]
}

export interface FieldFilter extends FilterBase {
  control: 'text' | 'values' | 'range' | 'relation' | 'presence'
  path: Path
  match: NonNullable<FieldFilterOptions['match']>
  /** Whether it takes `.empty`. */
  empty: boolean
  choices: readonly Choice[] | undefined
  source: ChoiceSource | undefined
}

export interface CustomFilter extends FilterBase {
  control: 'custom'
  input: NonNullable<CustomFilterOptions['control']>
  choices: Setting<Choice[]>
  where: Setting<Condition, { value: string; values: string[] }>
}

export type Filter = FieldFilter | CustomFilter

/** A part of a form or a detail page. */
export type Block =
  | { is: 'field'; field: Field; disabled: boolean }
  | { is: 'value'; property: Property }
  | { is: 'children'; name: string }
  | { is: 'markup'; content: Setting<Content | undefined, { row?: AnyRow }> }
  | {
      is: 'group'
      /** The blocks of `tabs` and `steps` are sections, one for each pane. A row is a section without a title. */
      style: 'section' | 'collapsed' | 'aside' | 'tabs' | 'steps'
      title: string | undefined
      help: string | undefined
      columns: number
      blocks: Block[]
    }

export interface DetailPlan {
  layout: readonly Block[]
  /** Whether the layout is a plain run of values, which stand in a grid. */
  flows: boolean
  related: readonly Children[]
  tabs: readonly RelatedRows[]
}

/** A tab that lists the rows of any view which belong to a record. */
export interface ViewTab {
  name: string
  label: string
  resource: Resource
  where: Setting<Where | boolean, { row: AnyRow }>
  assign: Setting<AnyRow, { row: AnyRow }> | undefined
}

/** What a record's page lists: the rows of a relation, or of a view. */
export type RelatedRows = Children | ViewTab

export interface FormPlan {
  /** Every field that may have an input. */
  fields: readonly Field[]
  /** The inputs of the edit form, where those are the same for everyone. */
  editable: readonly Field[]
  virtual: ReadonlyMap<string, Field>
  /** The form that creates a row or, given one, edits it. */
  layout: Setting<readonly Block[], { row?: AnyRow }>
  /** Whether the layout is a function, and so may differ from `fields`. */
  varies: boolean
  readonly children: readonly ChildForm[]
  /** The choices of a relation of this view. */
  choices(field: RelationField): ChoiceSource
  schema: Setting<StandardSchemaV1, { row?: AnyRow }> | undefined
  /** Whether the layout is ours, in which short fields stand side by side. */
  flows: boolean
  /** The width of its dialog and its page. With `auto`, that follows from what it holds. */
  size: NonNullable<FormOptions['size']> | 'auto'
  redirect: Setting<string | undefined, { row: AnyRow }>
  /** The names of the options that the view gives its form. */
  optionNames: readonly string[]
  cancel: boolean
  addAnother: boolean
}

export interface BulkPlan {
  fields: readonly Field[]
  backgroundAbove: number
  selectAll: boolean
}

export interface ImportPlan {
  fields: readonly Field[]
  /** Whether a row takes only the fields that its own form would. */
  followsForm: boolean
}

// Operations and links

/** A place that shows links and buttons. */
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
  /** Whether it exists only where `access` names it, so that `access.default` never allows it. */
  optIn?: boolean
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

/** Where an operation or an action is done. */
export interface Route {
  /** Relative to the view. */
  path: string
  /** The parameter that names a row, and the columns that it holds. */
  row: { parameter: string; by: readonly Column[] } | undefined
}

export interface CustomOperation extends Route, Pick<OperationOptions, 'name' | 'methods' | 'handler'> {
  label: string
}

/** An operation's `visible` and `disabled`, with what they read. */
export interface Restriction extends Pick<OperationOptions, 'visible' | 'disabled'> {
  needs: Needs
}

type OnRow<Value> = Setting<Value, { row?: AnyRow }>

/** A link or a button: one of ours, an action, or a custom operation's. Its name is that of its rule. */
export interface Link {
  name: string
  label: string
  icon: Html | undefined
  style: LinkOptions['style']
  attributes: Attributes | undefined
  menu: boolean
  on: ReadonlySet<Screen>
  action?: Action
  operation?: CustomOperation
}

export type ActionLink = Link & { action: Action }

export interface Action extends Pick<
  ButtonOptions,
  'handler' | 'visible' | 'disabled' | 'target' | 'modal' | 'method' | 'lockSensitive'
> {
  /** Set where it works on the selection. */
  selection: { min: number; enforce: boolean; message?: string } | undefined
  background: boolean | undefined
  /** Set where its label depends on the row or the user. */
  label: OnRow<string> | undefined
  url: OnRow<string> | undefined
  confirm: OnRow<boolean | string> | undefined
  inputs: readonly Field[]
  needs: Needs
}

export interface LinkPlan {
  /** The user's own actions, by name. */
  actions: ReadonlyMap<string, ActionLink>
  /** By name: what the app has changed in the look of our own links. */
  changed: ReadonlyMap<string, Partial<Pick<Link, 'label' | 'icon' | 'style' | 'attributes' | 'menu'>>>
  /** What each screen shows, in order. A bare name is one of ours. */
  order: Record<Screen, readonly (Link | string)[]>
  /** What the links of a list's rows read of each row. */
  rowNeeds: Needs
}

// Templates, widgets and the app around them

/** How a view's pages fit into the app around them. */
export interface Host {
  layout: CrudOptions['layout']
  /** Empty, or a path without a slash at its end. */
  basePath(request: FastifyRequest): string
}

/** The text of an Eta file that is known to compile. */
export interface TemplateFile {
  source: string
}

/** The app's own file for a template, or a function that picks one for each row. */
export type Override = TemplateFile | ((context: Parameters<TemplatePicker>[0]) => TemplateFile | undefined)

/** How a widget of the app's own is drawn. */
export type Drawing = TemplateFile | ((model: never) => unknown) | DrawingWithAssets

/** A widget's input, and the files that the browser loads for it, by their path in the folder of all assets. */
export interface DrawingWithAssets {
  drawing: Drawing
  assets: readonly string[]
}

/** A view's own templates, widgets and assets. */
export interface Look {
  templates: ReadonlyMap<string, readonly Override[]>
  classes: Pack['classes']
  data: Setting<object> | undefined
  /** What replaces a value's usual widget: a drawing, or the name of a built-in one. `name` is its key in `fields`. */
  widget(name: string | undefined, field: Field | undefined, context: WidgetContext): Drawing | string | undefined
  /** The URLs of stylesheets and module scripts. Those that we serve start with the view's prefix. */
  assets: readonly string[]
  json: boolean
  /** Whether it has any template or widget of the app's own, or data for one. */
  isCustom: boolean
}
