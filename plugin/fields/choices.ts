import { cached, own } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import { html, type Html } from '../base/html.js'
import { truncate, valueLabel, words } from '../base/names.js'
import type { Language } from '../language/language.js'
import type { Choice, Kind } from './kind.js'

export const tones = ['gray', 'blue', 'green', 'amber', 'red'] as const

export type Tone = (typeof tones)[number]

/** One of a field's values, with what it is called: one text, a text by locale, or a function of the locale. */
export interface FieldChoice {
  /** What is stored. */
  value: string
  /** Default: the value, in words. */
  label?: string | Readonly<Record<string, string>> | ((asked: { locale: string }) => string)
  /** Its badge's colour. Default: guessed from the value, or else gray. */
  tone?: Tone
}

const toneWords: [Tone, RegExp][] = [
  ['gray', /\b(not|no|inactive|draft|archived|disabled|unknown|none)\b/],
  [
    'red',
    /\b(urgent|critical|fail(ed|ure)?|error|rejected|declined|denied|blocked|banned|overdue|suspended|cancell?ed|fatal|unpaid|invalid|spam)\b/,
  ],
  [
    'amber',
    /\b(pending|waiting|awaiting|hold|paused|review|warning|high|late|expired|refunded|returned|partial(ly)?)\b/,
  ],
  [
    'green',
    /\b(active|done|completed?|success(ful)?|succeeded|paid|approved|accepted|resolved|solved|published|delivered|shipped|confirmed|verified|enabled|live)\b/,
  ],
  ['blue', /\b(new|open|progress|running|processing|started|scheduled|queued|sent|invited)\b/],
]

/** The stylesheet's number for each. */
const toneNumbers: Record<Tone, number> = { gray: 0, blue: 1, green: 2, amber: 3, red: 6 }

export function badge(value: string, label: string, given?: Tone): Html {
  const phrase = words(value.slice(0, 100)).join(' ')
  const tone = given ?? toneWords.find(([, pattern]) => pattern.test(phrase))?.[0] ?? 'gray'
  return html`<span class="crud-badge crud-tone-${toneNumbers[tone]}" data-tone="${tone}">${label}</span>`
}

function labelIn({ value, label }: FieldChoice, { locale }: Language, stored: string | undefined): string {
  if (typeof label === 'function') return label({ locale })
  const given =
    typeof label === 'object'
      ? (own(label, locale) ?? own(label, locale.split('-')[0] ?? '') ?? Object.values(label)[0])
      : label
  // A value with capitals and small letters has been written to be read.
  return (
    given ??
    (stored === undefined && /\p{Lu}/u.test(value) && /\p{Ll}/u.test(value) ? value : valueLabel(value, stored))
  )
}

/** An enum or a text with these choices. A stored value outside them is shown as it is, and may stay. */
export function choiceKind(base: Kind, given: readonly FieldChoice[], names: ReadonlyMap<string, string>): Kind {
  const made = new WeakMap<Language, Map<unknown, Choice & { badge: Html }>>()
  const choicesIn = (language: Language) =>
    cached(made, language, () => {
      const labelled = given.map((choice) => ({ ...choice, label: labelIn(choice, language, names.get(choice.value)) }))
      return new Map(
        labelled.map(({ value, label, tone }) => [value, { value, label, badge: badge(value, label, tone) }]),
      )
    })
  const text: Kind['text'] = (value, language) => choicesIn(language).get(value)?.label ?? base.text(value, language)
  return {
    ...base,
    widget: 'select',
    attributes: {},
    compact: true,
    cell: { type: 'choice', invalid: 'invalid.choice' },
    text,
    show: (value, language) =>
      choicesIn(language).get(value)?.badge ?? (value === '' ? '' : badge('', truncate(text(value, language), 200))),
    // A label stands in a file only where it leads back to its value.
    exported(value, language) {
      const label = text(value, language)
      const isShared = [...choicesIn(language).values()].some(
        (other) => other.value !== value && [other.label, other.value].includes(label),
      )
      return isShared || !choicesIn(language).has(value) ? String(value) : label
    },
    parse(typed, language, stored) {
      if (typed !== stored && !choicesIn(language).has(typed)) throw new Invalid(language.t('invalid.choice'))
      return base.parse(typed, language, stored)
    },
    choices: (language) => [...choicesIn(language).values()].map(({ value, label }) => ({ value, label })),
  }
}
