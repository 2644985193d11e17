import { stripVTControlCharacters } from 'node:util'

/** Something that the user can put right. Its message is all that is printed. */
export class Obstacle extends Error {}

/** A text without the passwords of the URLs in it. */
export const withoutPasswords = (text: string): string =>
  text.replace(/(:\/\/[^:/\s]*:).*@/g, '$1***@').replace(/(password=)[^&\s]*/gi, '$1***')

/** The line of Prisma's or a driver's message that says what went wrong. */
export function reasonIn(output: string): string {
  const lines = stripVTControlCharacters(output)
    .split('\n')
    .map((line) => line.replace(/^\s*(error:)?\s*(P\d{4}:?)?/i, '').trim())
  const noise =
    /^$|^(Loaded Prisma|Prisma schema|Prisma config|Environment variables|Datasource|Invalid `|Error code|[-✖✔] |warn\b)/
  return lines.find((line) => !noise.test(line))?.replace(/^Raw query failed.*?Message: /, '') ?? 'no reason was given'
}
