import { cached, own } from '../base/collections.js'
import { Invalid } from '../base/errors.js'
import { html, type Html } from '../base/html.js'
import { truncate, valueLabel, words } from '../base/names.js'
import type { Language } from '../language/language.js'
import { labellerFor } from './codes.js'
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

function givenLabel({ label }: FieldChoice, { locale }: Language): string | undefined {
  if (typeof label === 'string') return label
  if (typeof label === 'function') return label({ locale })
  return own(label, locale) ?? own(label, locale.split('-')[0] ?? '') ?? Object.values(label ?? {})[0]
}

/** A text with capitals and small letters has been written to be read. */
const isMixedCase = (value: string): boolean => /\p{Lu}/u.test(value) && /\p{Ll}/u.test(value)

/** An enum or a text with these choices. A stored value outside them is shown as it is, and may stay. */
export function choiceKind(base: Kind, given: readonly FieldChoice[], names: ReadonlyMap<string, string>): Kind {
  const labelOf = labellerFor(given.map(({ value }) => value))
  function guessedLabel(value: string): string {
    const storedName = names.get(value)
    return storedName === undefined && isMixedCase(value) ? value : labelOf(value, storedName)
  }
  function translate(language: Language) {
    const choices = new Map<unknown, Choice & { badge: Html }>()
    for (const choice of given) {
      const { value, tone } = choice
      const label = givenLabel(choice, language) ?? guessedLabel(value)
      choices.set(value, { value, label, badge: badge(value, label, tone) })
    }
    return choices
  }
  const byLanguage = new WeakMap<Language, ReturnType<typeof translate>>()
  const choicesIn = (language: Language) => cached(byLanguage, language, () => translate(language))
  const text: Kind['text'] = (value, language) => choicesIn(language).get(value)?.label ?? base.text(value, language)

  return {
    ...base,
    widget: 'select',
    attributes: {},
    compact: true,
    cell: { type: 'choice', invalid: 'invalid.choice' },
    text,
    show(value, language) {
      const choice = choicesIn(language).get(value)
      if (choice) return choice.badge
      if (value === '') return ''
      return badge('', truncate(text(value, language), 200))
    },
    exported: (value, language) => exportedChoice(value, choicesIn(language)),
    formerlyExported: (value) => valueLabel(String(value)),
    parse(typed, language, stored) {
      if (typed !== stored && !choicesIn(language).has(typed)) throw new Invalid(language.t('invalid.choice'))
      return base.parse(typed, language, stored)
    },
    choices: (language) => [...choicesIn(language).values()].map(({ value, label }) => ({ value, label })),
  }
}

/** A choice is exported by its label, unless an import could take that for another choice. */
function exportedChoice(value: unknown, choices: ReadonlyMap<unknown, Choice>): string {
  const label = choices.get(value)?.label
  if (label === undefined) return String(value)
  const isAmbiguous = [...choices.values()].some(
    (other) => other.value !== value && [other.label, other.value].includes(label),
  )
  return isAmbiguous ? String(value) : label
}
