// Reads JSON token by token, for what `JSON.parse` does not tell: where a mistake is, a repeated key, a number's digits.

export interface Token {
  text: string
  /** Where it starts. */
  offset: number
}

/** An object's key, and its value as JSON. */
export type JsonEntry = [key: string, json: string]

/** A string, a word or a number, or any other character. */
const tokenPattern = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[\p{L}\d_.+-]+|[^ \t\r\n]/gu

export function* tokensOf(text: string): Generator<Token> {
  for (const match of text.matchAll(tokenPattern)) yield { text: match[0], offset: match.index }
}

/** Undefined for text that is no JSON. */
export function parseOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text) as unknown
  } catch {
    return undefined
  }
}

/** `first…` is right after a bracket, where its closing one may come too. `comma` is after a value. */
type Expected = 'value' | 'firstValue' | 'key' | 'firstKey' | 'colon' | 'comma'

const closingBrackets: Record<string, string> = { '[': ']', '{': '}' }

/** What may follow a token. Undefined where it cannot stand here. `open` is kept up to date with the open brackets. */
function advance(token: string, expected: Expected, open: string[]): Expected | undefined {
  const innermost = open.at(-1)
  const mayClose = expected === 'comma' || expected === 'firstValue' || expected === 'firstKey'
  if (mayClose && innermost && token === closingBrackets[innermost]) {
    open.pop()
    return 'comma'
  }
  if (expected === 'comma') {
    if (token !== ',' || !innermost) return undefined
    return innermost === '{' ? 'key' : 'value'
  }
  if (expected === 'colon') return token === ':' ? 'value' : undefined
  if (expected === 'key' || expected === 'firstKey')
    return typeof parseOrUndefined(token) === 'string' ? 'colon' : undefined
  if (token === '[' || token === '{') {
    open.push(token)
    return token === '{' ? 'firstKey' : 'firstValue'
  }
  return parseOrUndefined(token) === undefined ? undefined : 'comma'
}

export interface Mistake extends Token {
  is: 'unexpected' | 'unfinished' | 'repeated'
}

/** The first place at which a text is no JSON, or repeats a key of an object. */
export function findMistake(text: string): Mistake | undefined {
  const open: string[] = []
  const keysByDepth: Set<unknown>[] = []
  let expected: Expected | undefined = 'value'
  for (const token of tokensOf(text)) {
    expected = advance(token.text, expected, open)
    if (!expected) return { ...token, is: 'unexpected' }
    if (expected === 'firstKey') keysByDepth[open.length] = new Set()
    if (expected !== 'colon') continue
    const key = JSON.parse(token.text) as string
    const keys = keysByDepth[open.length]
    if (keys?.has(key)) return { text: key, offset: token.offset, is: 'repeated' }
    keys?.add(key)
  }
  const isComplete = expected === 'comma' && open.length === 0
  return isComplete ? undefined : { text: '', offset: text.trimEnd().length, is: 'unfinished' }
}

/** An offset as a line and a column, which both count from 1. */
export function positionOf(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split('\n')
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 }
}

/** The entries of an object that holds no array or object, just as they are written. Undefined for any other text. */
export function flatEntries(text: string): JsonEntry[] | undefined {
  if (parseOrUndefined(text) === undefined) return undefined
  const [first, ...tokens] = Array.from(tokensOf(text), (token) => token.text)
  if (first !== '{' || tokens.includes('{') || tokens.includes('[')) return undefined
  const entries: JsonEntry[] = []
  // Each entry is four tokens: its key, a colon, its value, and a comma or the closing bracket.
  for (let i = 0; i + 3 < tokens.length; i += 4)
    entries.push([JSON.parse(tokens[i] ?? '') as string, tokens[i + 2] ?? ''])
  return entries
}

/** A flat object as `JSON.stringify` lays it out, on one line or indented. */
export function objectText(entries: readonly JsonEntry[], layout: 'compact' | 'indented'): string {
  if (layout === 'compact') return `{${entries.map(([key, json]) => `${JSON.stringify(key)}:${json}`).join(',')}}`
  return `{\n${entries.map(([key, json]) => `  ${JSON.stringify(key)}: ${json}`).join(',\n')}\n}`
}
