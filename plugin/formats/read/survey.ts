import { cached } from '../../base/collections.js'
import type { Kind } from '../../fields/kind.js'
import { Decimal } from '../../fields/number.js'
import type { Language } from '../../language/language.js'
import { tidy, type SheetCell } from './cell.js'
import { longest, readingsOf } from './notations.js'

/** Stands for all the cells of a column that the formats treat alike. */
interface Sample {
  text: string
  /** By format, what it reads the text as. */
  values: (string | undefined)[]
  count: number
}

/** The ways in which a column can be read. Several mean that the user has to choose. */
export interface Verdict {
  formats: { id: string; label: string }[]
  /** Whether its own cells prove its format, which then also holds for the file's ambiguous columns. */
  conclusive: boolean
  /** Whether its cells contradict each other, so that only the user can choose. */
  contradictory: boolean
}

/** A day written as `3.4.`, which nobody writes with the month first. */
const isDotted = (text: string): boolean => /^\d\d?\. ?\d\d?\./.test(text)
const showsBothMarks = (text: string): boolean => /\d[.,'’ ]\d{3}[.,]\d/.test(text)
/** Dollars and pounds are written with a decimal point, but Brazil's R$ is not. */
const hasPointCurrency = (text: string): boolean => /[$£]/.test(text) && !text.includes('R$')
const placesIn = (digits: string): number => /\.(\d*[1-9])/.exec(digits)?.[1]?.length ?? 0
const cellsIn = (samples: Sample[]): number => samples.reduce((sum, { count }) => sum + count, 0)

/**
 * Works out the format of a column of numbers or dates from all of its cells, of which it keeps only a few samples.
 * Within it, a format goes by its index among the kind's readings.
 */
export class Survey {
  readonly #samples: Sample[] = []
  readonly #bySignature = new Map<string, Sample>()
  readonly #byShape = new Map<string, Sample>()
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
    if (this.#byShape.size > 2000) this.#byShape.clear()
    cached(this.#byShape, shape, () => this.#sampleFor(tidy(cell))).count++
  }

  verdict(language: Language): Verdict {
    const all = [...this.#readings.keys()]
    const best = all.filter((format) => !all.some((other) => this.#readsMore(other, format)))
    const distinct = best.filter((format) => best.find((other) => this.#agree(other, format)) === format)
    const [winner = 0] = distinct
    const outvoted = all.filter((format) => distinct.length === 1 && this.#isOutvoted(format, winner))
    const offered = [...outvoted, ...this.#plausible(distinct)]
    const example = this.#example(offered, winner)
    // A kind that has no formats is read plainly.
    if (offered.length === 0) offered.push(0)
    return {
      formats: offered.map((format) => ({ id: this.#idOf(format), label: this.#label(format, example, language) })),
      conclusive: best.length === 1 && all.length > 1 && outvoted.length === 0,
      contradictory: outvoted.length > 0,
    }
  }

  #idOf(format: number): string {
    return this.#readings[format]?.[0] ?? 'plain'
  }

  /** Whether the column has room for a value's decimal places. */
  #fits(value: string | undefined): boolean {
    if (!value || !this.#isNumber) return true
    const { whole, places = Infinity } = this.kind.cell ?? {}
    return placesIn(value) <= (whole ? 0 : places)
  }

  #sampleFor(text: string): Sample {
    const values = this.#readings.map(([, read]) => read(text))
    const traits = [isDotted(text), showsBothMarks(text), /[$£]/.test(text), text.includes('%')]
    const outcomes = values.map((value) => value && `${values.indexOf(value)} ${this.#fits(value)}`)
    return cached(this.#bySignature, [...outcomes, ...traits].join(), () => {
      const sample = { text, values, count: 0 }
      this.#samples.push(sample)
      return sample
    })
  }

  /** Whether `a` reads every cell that `b` does, and more. A cell that no format reads counts against none. */
  #readsMore(a: number, b: number): boolean {
    const readsAll = this.#samples.every(({ values }) => !values[b] || values[a])
    return readsAll && this.#samples.some(({ values }) => values[a] && !values[b])
  }

  #agree(a: number, b: number): boolean {
    return this.#samples.every(({ values }) => values[a] === values[b])
  }

  /** Whether a format lost only because of an outlier, which would change what many other cells mean. */
  #isOutvoted(loser: number, winner: number): boolean {
    const outliers = this.#samples.filter(({ values }) => values[winner] && !values[loser])
    const disputed = this.#samples.filter(({ values }) => values[loser] && values[loser] !== values[winner])
    const evidence = cellsIn(outliers)
    const changed = cellsIn(disputed)
    if (changed === 0 || evidence === 0) return false
    if (!this.#isNumber) return evidence === 1 && changed >= 4 && !disputed.some(({ text }) => isDotted(text))
    if (this.kind.cell?.whole) return false
    if (evidence * 20 < changed) return true
    // A number such as 1.234,5 is no slip of the finger.
    const mayBeTypo = evidence === 1 && !outliers.some(({ text }) => showsBothMarks(text))
    if (!mayBeTypo) return false
    return changed > 1 || disputed.every(({ values }) => this.#fits(values[loser]))
  }

  /** Narrows the formats by what is usual. A test that would leave none is ignored. */
  #plausible(formats: number[]): number[] {
    const samples = this.#samples
    const tests: ((format: number) => boolean)[] = [
      (format) => samples.every(({ values }) => this.#fits(values[format])),
      (format) => this.#idOf(format) !== 'mdy' || !samples.some(({ text }) => isDotted(text)),
      (format) => this.#idOf(format) !== 'comma' || !samples.some(({ text }) => hasPointCurrency(text)),
    ]
    let left = formats
    for (const test of tests) if (left.some(test)) left = left.filter(test)
    return left
  }

  /** A cell to show to the user, by choice one that could be misread. */
  #example(offered: number[], winner: number): Sample | undefined {
    const isPercentage = ({ text, values }: Sample) => offered.length === 1 && text.includes('%') && values[winner]
    const isAmbiguous = ({ values }: Sample) => new Set(values.filter(Boolean)).size > 1
    const isReadable = ({ values }: Sample) => offered.some((format) => values[format])
    return this.#samples.find(isPercentage) ?? this.#samples.find(isAmbiguous) ?? this.#samples.find(isReadable)
  }

  #label(format: number, example: Sample | undefined, language: Language): string {
    const sample = [example, ...this.#samples].find((each) => each?.values[format])
    const value = sample?.values[format]
    if (!value) return ''
    return language.t('file.reading', { example: sample.text, value: this.#describe(value, sample.text, language) })
  }

  #describe(value: string, text: string, language: Language): string {
    const { type, whole } = this.kind.cell ?? {}
    // A column of whole numbers counts in per cent.
    const factor = whole && text.includes('%') ? 100 : 1
    if (this.#isNumber) return language.number(new Decimal(value).times(factor).toString(), false)
    if (type === 'time') return value
    // The month is named, since some locales would answer 03.04.2024 with 03.04.2024.
    return new Date(value.slice(0, 10)).toLocaleDateString(language.locale, { dateStyle: 'long', timeZone: 'UTC' })
  }
}
