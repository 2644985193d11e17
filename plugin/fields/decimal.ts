import { Invalid } from '../base/errors.js'
import type { Column } from '../schema/model.js'
import type { Kind } from './kind.js'
import { localNumber } from './local-number.js'
import { boundWithin, Decimal, numberRange, readNumber } from './number.js'

/** SQLite keeps a Decimal in a float, which holds this many digits exactly. */
const sqliteDigits = 15

/** The decimal places and the greatest value that a column holds. */
function limitsOf({ native, nativeArguments }: Column): { scale: number; most: Decimal } {
  if (native === 'Money') return { scale: 2, most: new Decimal('92233720368547758.07') }
  const [precision = 65, scale = 30] = nativeArguments
  return { scale, most: Decimal.pow(10, precision - scale).minus(Decimal.pow(10, -scale)) }
}

/** Prisma's adapter fails on money that PostgreSQL prints with a sign or a thousands separator. */
function readBySql({ native }: Column): Kind<Decimal>['sql'] {
  if (native !== 'Money') return undefined
  return { select: (name) => `${name}::numeric::text`, read: (value) => new Decimal(String(value)) }
}

export function decimalKind(column: Column): Kind<Decimal> {
  const { scale, most } = limitsOf(column)
  // The default scale of 30 says nothing about the data, which is most often money.
  const shownPlaces = scale <= 6 ? scale : 2
  const digits = (value: Decimal) =>
    value.decimalPlaces() >= shownPlaces ? value.toFixed() : value.toFixed(shownPlaces)

  return {
    name: 'decimal',
    cell: { type: 'number', places: scale, invalid: 'invalid.number' },
    widget: 'text',
    attributes: { inputmode: 'decimal' },
    local: localNumber,
    align: 'end',
    compact: true,
    sortable: true,
    seekable: true,
    totals: 'all',
    filter: numberRange((value, end) => boundWithin(value, end, [most.neg(), most], scale, (each) => each.toFixed())),
    sql: readBySql(column),
    encode: (value) => new Decimal(String(value)).toFixed(),
    decode(text) {
      const fits = /^-?\d{1,100}(\.\d{1,100})?$/.test(text) && most.gte(text.replace('-', ''))
      return fits ? new Decimal(text) : undefined
    },
    text: (value, language) => language.number(digits(value)),
    figure: (value, language) => language.number(digits(value)),
    input: digits,
    digits,
    parse(text, language) {
      const { t, number } = language
      const value = readNumber(text, language)
      if (value.decimalPlaces() > scale) throw new Invalid(t('invalid.places', { count: scale }))
      if (value.abs().gt(most))
        throw new Invalid(t('invalid.range', { min: number(most.neg().toFixed()), max: number(most.toFixed()) }))
      if (column.provider === 'sqlite' && value.precision(true) > sqliteDigits)
        throw new Invalid(t('invalid.digits', { count: sqliteDigits }))
      return value
    },
  }
}
