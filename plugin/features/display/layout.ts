import { html, type Html } from '../../base/html.js'
import type { Block } from '../../config/layout.js'
import type { Shown } from '../../config/shown.js'
import type { Row } from '../../data/row.js'
import type { Visit } from '../../web/visit.js'
import { cellsOf } from './cell.js'

/** How many related rows are named outside a table, before "+N". */
export const namedRows = 20

type Leaf = Exclude<Block, { is: 'group' | 'markup' }>

/** Renders a layout. `leaf` gives nothing for what this user does not get, and a section left empty goes too. */
export async function renderLayout(
  visit: Visit,
  blocks: readonly Block[],
  row: Row | undefined,
  leaf: (block: Leaf) => Promise<Html | undefined>,
): Promise<Html[]> {
  const parts = await Promise.all(
    blocks.map(async (block) => {
      if (block.is === 'markup') {
        const content = await block.content({ ...visit.door.context, row })
        return content ? html`<div class="crud-markup">${content}</div>` : undefined
      }
      if (block.is !== 'group') return leaf(block)
      const inner = await renderLayout(visit, block.blocks, row, leaf)
      return inner.length > 0
        ? visit.render('group', { title: block.title, help: block.help, columns: block.columns, content: inner })
        : undefined
    }),
  )
  return parts.filter((part) => part !== undefined)
}

export async function renderValue(visit: Visit, shown: Shown, row: Row): Promise<Html | undefined> {
  const [cell] = await cellsOf(visit, visit.door, shown, [row], { full: true, linked: true, most: namedRows })
  return cell!.hidden ? undefined : visit.render('detail/value', { name: shown.name, label: shown.label, row, ...cell })
}
