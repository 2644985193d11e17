// Tells codes such as USD, which keep their case in a label, from words such as PAID, which become "Paid".

import { valueLabel } from '../base/names.js'

/** Words that are as short as a code. */
const shortWords = new Set(
  `add age air all any app art bad ban bar bid big bot box bug bus buy car cat cow cut day dog dr due eat end fax fee fix
  fun gas get hot ice in ink job key law log low man max men mid min mr mrs ms net new no not now odd off oil old on one
  out own pay pen pro put raw red run sea set six sum tax tea ten tip toy top two up use van web win won yes
  mon tue wed thu fri sat sun jan feb mar apr may jun jul aug sep oct nov dec`.split(/\s+/),
)

/** As in A4, MP3 and UTF-8. */
const isNumberedCode = (value: string): boolean => /^[A-Z]{1,4}[-.]?\d[A-Z\d.-]*$/.test(value)

function looksLikeCode(value: string): boolean {
  const isShort = /^([A-Z]{2,3}|[a-z]{2,3})$/.test(value)
  return isNumberedCode(value) || (isShort && !shortWords.has(value.toLowerCase()))
}

/** Gives a function that labels one of a field's values. They are judged together: NO is a code beside SE and DK. */
export function labellerFor(values: readonly string[]): (value: string, stored?: string) => string {
  const areCodes = values.filter(looksLikeCode).length * 2 >= values.length
  return (value, stored) => {
    const isCode = isNumberedCode(value) || (areCodes && /^([A-Z]{2,4}|[a-z]{2,3})$/.test(value))
    const hasOwnSpelling = stored !== undefined && /[^\w ]/.test(stored)
    return isCode && !hasOwnSpelling ? value : valueLabel(value, stored)
  }
}
