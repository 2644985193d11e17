import type { Field } from '../config/model/resource.js'

/** Parsed values as plain data, by field, which a job can store. */
export type EncodedValues = Record<string, unknown>

export const encodeValues = (values: ReadonlyMap<Field, unknown>): EncodedValues =>
  Object.fromEntries(
    [...values].map(([field, value]) => [
      field.name,
      value === null || field.relation ? value : field.kind.encode(value),
    ]),
  )

/** Throws where the app has changed since they were packed, so that a field is gone or of another kind. */
export function decodeValues(fields: readonly Field[], values: EncodedValues): Map<Field, unknown> {
  return new Map(
    Object.entries(values).map(([name, packed]) => {
      const field = fields.find((each) => each.name === name)
      const value = packed === null || field?.relation ? packed : field?.kind.decode(packed as string)
      if (!field || value === undefined)
        throw new Error(`"${name}" is no longer an input, or no longer takes this value`)
      return [field, value]
    }),
  )
}
