// Puts right what Squire and the browser make of typing at the edge of a format.

const formats = ['B', 'I', 'U', 'S', 'SUB', 'SUP']

/**
 * Squire forgets a format that was switched on or off just before Enter. Every kind of Enter calls `splitBlock`.
 * @param {any} editor
 */
export function keepFormatsOverEnter(editor) {
  const splitBlock = editor.splitBlock.bind(editor)
  editor.splitBlock = (/** @type {unknown[]} */ ...parameters) => {
    const wanted = formats.filter((tag) => editor.hasFormat(tag))
    splitBlock(...parameters)
    for (const tag of formats) {
      const isOn = editor.hasFormat(tag)
      if (isOn && !wanted.includes(tag)) editor.changeFormat(null, { tag })
      if (!isOn && wanted.includes(tag)) editor.changeFormat({ tag }, null)
    }
    return editor
  }
}

const hardSpace = '&nbsp;'

/** How much markup is read on each side of a space. */
const reach = 500

/** @param {string} markup */
const withoutFormats = (markup) => markup.replace(/<\/?(a|b|strong|i|em|u|s|sub|sup|code)\b[^>]*>/g, '')

/**
 * A browser types a space at the end of an element as a non-breaking one, and leaves it so when a format follows.
 * Those stay that indent, that stand in a row of spaces, or that the text had after the same word when it was opened.
 * @param {string} markup
 * @param {string} original
 */
export function withPlainSpaces(markup, original) {
  const originalText = withoutFormats(original)
  return markup.replaceAll(hardSpace, (_, offset) => {
    const before = markup.slice(Math.max(0, offset - reach), offset)
    const after = markup.slice(offset + hardSpace.length, offset + reach)
    const isAtEdge = before.endsWith('>') || after.startsWith('<')
    if (!isAtEdge) return hardSpace
    const word = withoutFormats(before)
      .split(/[\s>]|&nbsp;/)
      .at(-1)
    const isSingle = word !== '' && !/^(\s|&nbsp;)/.test(withoutFormats(after))
    return isSingle && !originalText.includes(word + hardSpace) ? ' ' : hardSpace
  })
}
