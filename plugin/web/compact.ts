const verbatim = /^<(pre|textarea)\b/

/**
 * Takes the line ends and indentation out of a template's source. Between two attributes they leave one space. Code,
 * spaces within a line, and the content of `<pre>` and `<textarea>` stay as they are.
 */
export function compact(source: string): string {
  /** The start of the tag that is being read, such as `<td`. Undefined between tags. */
  let openTag: string | undefined
  let isInVerbatim = false
  return source.replace(/<%[^]*?%>|<\/?[a-z]+|>|[ \t]*\r?\n\s*/g, (token, at: number) => {
    if (token.startsWith('<%')) return token
    if (token.startsWith('<')) {
      openTag = token
      return token
    }
    if (token === '>') {
      if (openTag !== undefined) isInVerbatim = verbatim.test(openTag)
      openTag = undefined
      return token
    }
    if (isInVerbatim) return token
    const isBeforeAttribute = openTag !== undefined && /[a-z]/.test(source.charAt(at + token.length))
    return isBeforeAttribute ? ' ' : ''
  })
}
