import type { en } from './en.js'

export type MessageId = keyof typeof en
/** A text with `{placeholders}`, or one for each plural category of its `{count}`. */
export type Message = string | ({ other: string } & Partial<Record<Intl.LDMLPluralRule, string>>)
/** A whole language. */
export type Catalogue = Record<MessageId, Message>
/** Messages of the app's own, by locale (`de`, `de-CH`) or under `*` for all. */
export type Overrides = Readonly<Record<string, Partial<Catalogue>>>
export type Translate = (id: MessageId, values?: Record<string, string | number>) => string
