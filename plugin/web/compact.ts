const verbatim = /^<(pre|textarea)\b/

/**
 * Takes the line ends and indentation out of a template's source. Between two attributes they leave one space. Code,
 * spaces within a line, and the content of `<pre>` and `<textarea>` stay as they are.
 */
export function compact(source: string): string {
  let tag: string | undefined
  let keeping = false
  return source.replace(/<%[^]*?%>|<\/?[a-z]+|>|[ \t]*\r?\n\s*/g, (token, at: number) => {
    if (token === '>') [keeping, tag] = [tag === undefined ? keeping : verbatim.test(tag), undefined]
    else if (/^<[^%]/.test(token)) tag = token
    else if (!token.startsWith('<%') && !keeping)
      return tag && /[a-z]/.test(source.charAt(at + token.length)) ? ' ' : ''
    return token
  })
}
