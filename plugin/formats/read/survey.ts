import { cached } from '../../base/collections.js'
import type { Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import { tidy, type SheetCell } from './cell.js'
import { longest, readingsOf } from './notations.js'

/** One of the cells that every format treats alike, with what each makes of it, and how many there are. */
interface Sample {
  text: string
  values: (string | undefined)[]
  count: number
}

/** The ways in which a column can be read. Several mean that the user has to choose. */
export interface Verdict {
  formats: { id: string; label: string }[]
  /** Whether its own cells show which format it has, so that it can speak for its neighbours. */
  telling: boolean
  /** Whether its cells contradict each other, which no neighbour can settle. */
  doubtful: boolean
}

const isDotted = (text: string): boolean => /^\d\d?\. ?\d\d?\./.test(text)
const showsBothMarks = (text: string): boolean => /\d[.,'’ ]\d{3}[.,]\d/.test(text)
const placesIn = (digits: string): number => /\.(\d*[1-9])/.exec(digits)?.[1]?.length ?? 0

/** Learns from all of a column's cells how it is written, and keeps next to nothing of them. */
export class Survey {
  readonly #samples = new Map<string, Sample>()
  readonly #seen = new Map<string, Sample>()
  readonly #readings: [string, (text: string) => string | undefined][]
  readonly #isNumber: boolean

  constructor(private readonly kind: Kind) {
    this.#readings = [...(readingsOf(kind) ?? [])]
    this.#isNumber = kind.cell?.type === 'number'
  }

  add(cell: SheetCell): void {
    if (this.#readings.length === 0 || typeof cell !== 'string' || cell.length > longest) return
    if (cell === '' || (this.#isNumber && /^\d+$/.test(cell))) return
    // How a number is read depends only on where its marks and zeros are.
    const shape = this.#isNumber ? cell.replace(/[2-9]/g, '1') : cell.replace(/^\d{4}-\d\d-\d\d\b.*/, 'ISO')
    if (this.#seen.size > 2000) this.#seen.clear()
    cached(this.#seen, shape, () => this.#sampleFor(tidy(cell))).count++
  }

  #fits(value: string | undefined): boolean {
    const { whole, places = Infinity } = this.kind.cell ?? {}
    return !value || !this.#isNumber || placesIn(value) <= (whole ? 0 : places)
  }

  #sampleFor(text: string): Sample {
    const values = this.#readings.map(([, read]) => read(text))
    const traits = [isDotted(text), showsBothMarks(text), /[$£]/.test(text), text.includes('%')]
    const signature = [
      ...values.map((value) => value && `${values.indexOf(value)} ${this.#fits(value)}`),
      ...traits,
    ].join()
    return cached(this.#samples, signature, () => ({ text, values, count: 0 }))
  }

  /** Whether all that rules a format out is an outlier, which would change what many other cells mean. */
  #isOutvoted(loser: number, winner: number): boolean {
    const samples = [...this.#samples.values()]
    const total = (some: Sample[]) => some.reduce((sum, { count }) => sum + count, 0)
    const against = samples.filter(({ values }) => values[winner] && !values[loser])
    const disputed = samples.filter(({ values }) => values[loser] && values[loser] !== values[winner])
    const [evidence, changed] = [total(against), total(disputed)]
    if (changed === 0 || evidence === 0 || (this.#isNumber && this.kind.cell?.whole)) return false
    if (!this.#isNumber) return evidence === 1 && changed >= 4 && !disputed.some(({ text }) => isDotted(text))
    const isLone = evidence === 1 && !against.some(({ text }) => showsBothMarks(text))
    return (
      evidence * 20 < changed || (isLone && (changed > 1 || disputed.every(({ values }) => this.#fits(values[loser]))))
    )
  }

  verdict(language: Language): Verdict {
    const samples = [...this.#samples.values()]
    const all = this.#readings.map((_, i) => i)
    const id = (i: number) => this.#readings[i]?.[0] ?? 'plain'
    // A value that no format reads is its row's fault, and says nothing about the column.
    const covers = (a: number, b: number) => samples.every(({ values }) => !values[b] || values[a])
    const agree = (a: number, b: number) => samples.every(({ values }) => values[a] === values[b])
    const best = all.filter((each) => !all.some((other) => covers(other, each) && !covers(each, other)))
    let left = best.filter((each) => best.find((other) => agree(other, each)) === each)
    const [winner = 0] = left
    const telling = left.length === 1 && best.length === 1 && all.length > 1
    const outvoted = left.length === 1 ? all.filter((each) => this.#isOutvoted(each, winner)) : []
    const narrow = (keeps: (i: number) => boolean) => (left = left.some(keeps) ? left.filter(keeps) : left)
    narrow((i) => samples.every(({ values }) => this.#fits(values[i])))
    narrow((i) => id(i) !== 'mdy' || !samples.some(({ text }) => isDotted(text)))
    narrow((i) => id(i) !== 'comma' || !samples.some(({ text }) => /[$£]/.test(text) && !text.includes('R$')))
    left = [...outvoted, ...left]
    // The example is a cell that could be misread.
    const example =
      samples.find(({ text, values }) => left.length === 1 && text.includes('%') && values[winner]) ??
      samples.find(({ values }) => new Set(values.filter(Boolean)).size > 1) ??
      samples.find(({ values }) => left.some((i) => values[i]))
    const label = (i: number) => {
      const { text = '', values = [] } = example?.values[i] ? example : (samples.find((each) => each.values[i]) ?? {})
      const value = values[i]
      return value ? language.t('file.reading', { example: text, value: this.#describe(value, text, language) }) : ''
    }
    const formats = (left.length > 0 ? left : [0]).map((i) => ({ id: id(i), label: label(i) }))
    return { formats, telling: telling && outvoted.length === 0, doubtful: outvoted.length > 0 }
  }

  #describe(value: string, text: string, language: Language): string {
    const { type, whole } = this.kind.cell ?? {}
    const factor = whole && text.includes('%') ? 100 : 1
    if (this.#isNumber) return language.number(new Decimal(value).times(factor).toString(), false)
    if (type === 'time') return value
    // The month is named, since some locales would answer 03.04.2024 with 03.04.2024.
    return new Date(value.slice(0, 10)).toLocaleDateString(language.locale, { dateStyle: 'long', timeZone: 'UTC' })
  }
}
