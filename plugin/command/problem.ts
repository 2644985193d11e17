import { stripVTControlCharacters } from 'node:util'

/** Something that the user can put right. Its message is all that is printed. */
export class Obstacle extends Error {}

/** A text without the password of a database's URL, however it is spelt there. */
export function withoutPassword(text: string, url: string | undefined): string {
  const raw = /:\/\/[^:/]*:(.+)@/s.exec(url ?? '')?.[1] ?? ''
  const parsed = url && URL.canParse(url) ? new URL(url) : undefined
  const spellings = [
    raw,
    parsed?.password,
    parsed?.searchParams.get('password'),
    new URLSearchParams(`p=${raw}`).get('p'),
  ]
  return spellings.reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, '***') : rest), text)
}

/** The line of Prisma's or a driver's message that says what went wrong. */
export function reasonIn(output: string): string {
  const lines = stripVTControlCharacters(output)
    .split('\n')
    .map((line) => line.replace(/^\s*(error:)?\s*(P\d{4}:?)?/i, '').trim())
  const noise =
    /^$|^(Loaded Prisma|Prisma schema|Prisma config|Environment variables|Datasource|Invalid `|Error code|[-✖✔] |warn\b)/
  return lines.find((line) => !noise.test(line))?.replace(/^Raw query failed.*?Message: /, '') ?? 'no reason was given'
}
