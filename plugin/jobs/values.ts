import type { Field } from '../config/model/resource.js'

/** Parsed values as plain data, by field, which a job can store. */
export type EncodedValues = Record<string, unknown>

export function encodeValues(values: ReadonlyMap<Field, unknown>): EncodedValues {
  const encoded: EncodedValues = {}
  for (const [field, value] of values)
    encoded[field.name] = value === null || field.relation ? value : field.kind.encode(value)
  return encoded
}

/** Throws where the app has changed since they were encoded, so that a field is gone or of another kind. */
export function decodeValues(fields: readonly Field[], values: EncodedValues): Map<Field, unknown> {
  return new Map(
    Object.entries(values).map(([name, encoded]) => {
      const field = fields.find((each) => each.name === name)
      const value = encoded === null || field?.relation ? encoded : field?.kind.decode(encoded as string)
      if (!field || value === undefined)
        throw new Error(`"${name}" is no longer an input, or no longer takes this value`)
      return [field, value]
    }),
  )
}
