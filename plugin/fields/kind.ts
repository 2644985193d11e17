import type { Attributes, Html } from '../base/html.js'
import type { Language, MessageId } from '../language/language.js'
import type { Decimal } from './number.js'
import type { JsonValue } from './to-json.js'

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
  /** Whether a number is a float, which has no places of its own. */
  approximate?: boolean
  /** What is said of a cell that holds something else. */
  invalid: MessageId
}

/** Everything that depends on a field's type. No method is given null. */
export interface Kind<T = unknown> {
  name: KindName
  /** The template under `widgets/` that edits it, and the attributes of its input. */
  widget: string
  attributes?: Attributes
  /** What stands beside its input, such as a currency. */
  unit?: string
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
  /** Whether it has just the two values true and false, and whether its input is a box that sends nothing for false. */
  twoValued?: boolean
  tickBox?: boolean
  /** Whether its values only count rows, as opposed to describing them, where they are a key. */
  counts?: boolean
  /** Whether `initial` gives it a value itself, and not the text of one. */
  structured?: boolean
  /** What its input needs explained. */
  hint?: MessageId
  /** How a spreadsheet holds it, where that is not as text. */
  cell?: CellType
  /** The value that a searched word is, for a kind that is found by its whole value. */
  fromWord?(word: string): T | undefined
  /** Its text in a file, where that is not what its input holds. */
  exported?(this: void, value: T, language: Language): string
  /** Whether its input is several values, which travel here one to a line. */
  multiple?: boolean
  /** The footer totals that it supports. */
  totals?: 'all' | 'extremes'
  /** A sum or an average for a reader, where that is more than a plain number. */
  figure?(value: Decimal, language: Language, total: 'sum' | 'avg'): string
  filter?: KindFilter<unknown>
  /** The calendar day of a value, as `2026-01-31`. */
  dayOf?(value: T, language: Language): string
  /** The time zone in which it is shown and typed, where it has one. */
  zoneOf?(language: Language): string
  /** How many digits of a sum mean something, where adding leaves noise behind them. */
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
  /** A number's plain digits, where those of a column should be filled up to the same places. */
  digits?(this: void, value: T): string
  /** Markup, where that says more than the text. `full` is true on a detail page. */
  show?(this: void, value: T, language: Language, full: boolean): Html | string
  /** The value as its input holds it. */
  input(value: T, language: Language): string
  /** Reads an input that is not blank. Throws `Invalid`. */
  parse(text: string, language: Language, stored?: T | null): T
  /** Between what `input` and `parse` use and what a user of some locale reads and types, where that differs. */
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
  /** Reads the value by SQL, for a column that Prisma would misread or load at needless cost. Undefined is odd. */
  sql?: { select(this: void, column: string): string; read(this: void, value: unknown): T | undefined }
}
