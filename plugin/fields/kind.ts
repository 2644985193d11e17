import type { Decimal } from 'decimal.js'
import type { Attributes, Html } from '../base/html.js'
import type { Language, MessageId } from '../language/language.js'
import type { Column } from '../schema/model.js'

export const kindNames = [
  'text',
  'integer',
  'decimal',
  'float',
  'boolean',
  'enum',
  'date',
  'time',
  'timestamp',
  'json',
  'bytes',
  'list',
  'relation',
] as const

export type KindName = (typeof kindNames)[number]

export type JsonValue = string | number | boolean | null | JsonValue[] | { [name: string]: JsonValue }

export interface Choice {
  value: string
  label: string
}

/** A Prisma filter on one column, such as `{ gte: 5 }`. */
export type ColumnFilter = Record<string, unknown>

/** How a kind is filtered. Text is matched by `data/`, since that differs between databases. */
export type KindFilter<T> =
  | { control: 'text' }
  | { control: 'values'; where(values: T[], all: boolean): ColumnFilter; parse(text: string, language: Language): T }
  | {
      control: 'range'
      attributes: Attributes
      /** The filter for one end of a range, which includes that end. */
      bound(text: string, end: 'min' | 'max', language: Language): ColumnFilter
      describe(text: string, language: Language): string
    }

export interface CellType {
  type: 'number' | 'date' | 'time' | 'boolean' | 'choice'
  /** Whether a number has no fraction, or a date no time. */
  whole?: boolean
  /** How many decimal places its column holds. */
  places?: number
  /** How many decimal places its currency has. */
  currencyPlaces?: number
  /** Whether a number is a float, which has no places of its own. */
  approximate?: boolean
  /** The error for a cell that holds another type. */
  invalid: MessageId
}

/** Everything that depends on a field's type. No method is given null. */
export interface Kind<T = unknown> {
  name: KindName
  /** The template under `widgets/` that edits it, and the attributes of its input. */
  widget: string
  attributes?: Attributes
  /** The text beside its input, such as a currency. */
  unit?: string
  /** For amounts whose currency differs by row: the field that holds it, and the kind for a currency's name. */
  currency?: { field: string; kindFor(name: string): Kind }
  align?: 'end' | 'center'
  /** Whether it fits a table cell well enough to be a default column. */
  compact: boolean
  sortable: boolean
  /** Whether `lt` and `gt` on the value that Prisma returns agree exactly with the database's order. */
  seekable: boolean
  /** Whether it is free text: it can name a row, spaces in it count, and any text is one of its values. */
  textual?: boolean
  /** Whether its value is a file's content, which no row is loaded with. */
  binary?: boolean
  /** Whether its value is a file or the name of one. */
  holdsFile?: boolean
  /** Whether its only values are true and false. */
  twoValued?: boolean
  /** Whether its input is a checkbox, for which a browser posts nothing when it is not ticked. */
  tickBox?: boolean
  /** Whether it is drawn as a switch, which in a list saves with one click. */
  isSwitch?: boolean
  /** Whether a key of this kind is a serial number, which says nothing about its row. */
  counts?: boolean
  /** Whether the `initial` option gives the value itself, and not text to be parsed. */
  structured?: boolean
  /** The help text under its input. */
  hint?: MessageId
  /** How a spreadsheet holds it, where that is not as text. */
  cell?: CellType
  /** Reads a search word as a value, for a kind that is searched by equality. */
  fromWord?(word: string): T | undefined
  /** Its text in an export, where that differs from `input`. */
  exported?(this: void, value: T, language: Language): string
  /** That text in the files that earlier versions exported, where it has changed since. */
  formerlyExported?(this: void, value: T): string
  /** Whether its input posts several values. `input` and `parse` have them one to a line. */
  multiple?: boolean
  /** Puts its text together from what its inputs have posted, where it has several. */
  joinInputs?(this: void, posted: readonly string[]): string
  /** Whether this text is JSON that is typed as such, since its widget has no other way to hold it. */
  needsJsonEditor?(this: void, text: string): boolean
  /** The footer totals that it supports. */
  totals?: 'all' | 'extremes'
  /** Formats a sum or an average, where a plain number would not do. */
  figure?(value: Decimal, language: Language, total: 'sum' | 'avg'): string
  filter?: KindFilter<unknown>
  /** The calendar day of a value, as `2026-01-31`. */
  dayOf?(value: T, language: Language): string
  /** The time zone in which it is shown and typed, where it has one. */
  zoneOf?(language: Language): string
  /** The significant digits of a sum of floats. Those after them are rounding errors. */
  sumDigits?: number
  /** The value as reversible text that depends on no locale: for keys, comparisons and stored data. */
  encode(value: T): string
  /** The reverse of `encode`. Undefined for text that no stored value gives. */
  decode(text: string): T | undefined
  /** Whether two values are the same, where comparing what `encode` gives would not do. */
  same?(this: void, a: T, b: T): boolean
  /** The value in a JSON answer, where `toJson` would not do. */
  json?(this: void, value: T): JsonValue
  /** The value for a reader. */
  text(value: T, language: Language): string
  /** A number's plain digits, so that a column can be padded to the same decimal places. */
  digits?(this: void, value: T): string
  /** Markup, where that says more than the text. `full` is true on a detail page. */
  show?(this: void, value: T, language: Language, full: boolean): Html | string
  /** The value as its input holds it. */
  input(value: T, language: Language): string
  /** Turns a text that is written, in whatever way, into the one to store. Throws `Invalid`. */
  clean?(this: void, text: string, language: Language): string
  /** Reads an input that is not blank. Throws `Invalid`. */
  parse(text: string, language: Language, stored?: T | null): T
  /** Converts between the plain text of `input` and `parse`, and the locale's notation, such as `1.234,5`. */
  local?: { write(text: string, language: Language): string; read(typed: string, language: Language): string }
  /** What a browser makes of an input's text when it posts it back untouched. */
  normalise?(text: string): string
  /** The value of a blank input in a column that cannot be null. */
  blank?: T
  choices?(language: Language): Choice[]
  /** The value, or null, as Prisma's `data` wants it. */
  toPrisma?(value: T | null): unknown
  /** Filters for "is empty", where `null` does not say it all. */
  empty?: ColumnFilter[]
  /**
   * Reads the value by SQL, for a column that Prisma would misread or load at needless cost. `read` gives undefined
   * for a stored value that does not fit the field's type, which then becomes an `OddValue`.
   */
  sql?: {
    select(this: void, column: string, provider: Column['provider']): string
    read(this: void, value: unknown): T | undefined
  }
}
