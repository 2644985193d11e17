import { randomBytes } from 'node:crypto'
import type { Html } from '../../base/html.js'
import type { Property } from '../../config/model/property.js'
import type { Block } from '../../config/screens/layout.js'
import type { Row } from '../../data/core/row.js'
import type { Visit } from '../../web/visit.js'
import { cellsOf } from './cell.js'

/** How many related rows are named outside a table, before "+N". */
export const namedRows = 20

type Leaf = Exclude<Block, { is: 'group' | 'markup' }>

async function renderTabs(
  visit: Visit,
  panes: readonly Block[],
  render: (blocks: readonly Block[]) => Promise<Html[]>,
) {
  const all = await Promise.all(
    panes.flatMap((pane) =>
      pane.is === 'group' ? [render(pane.blocks).then((content) => ({ label: pane.title, content }))] : [],
    ),
  )
  const tabs = all.filter(({ content }) => content.length > 0)
  return tabs.length > 0 ? visit.render('panes', { id: `crud-${randomBytes(4).toString('hex')}`, tabs }) : undefined
}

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
        return content ? visit.render('markup', { content }) : undefined
      }
      if (block.is !== 'group') return leaf(block)
      if (block.tabs) return renderTabs(visit, block.blocks, (blocks) => renderLayout(visit, blocks, row, leaf))
      const inner = await renderLayout(visit, block.blocks, row, leaf)
      return inner.length > 0
        ? visit.render('group', { title: block.title, help: block.help, columns: block.columns, content: inner })
        : undefined
    }),
  )
  return parts.filter((part) => part !== undefined)
}

/** A long text takes a whole line of the grid, and a long word, such as an address, two places. */
const roomFor = (text: string) => ({ long: text.length > 90, wide: /\S{25}/.test(text) })

export async function renderValue(visit: Visit, property: Property, row: Row): Promise<Html | undefined> {
  const [cell] = await cellsOf(visit, visit.door, property, [row], { full: true, linked: true, most: namedRows })
  return !cell || cell.hidden
    ? undefined
    : visit.render('detail/value', {
        name: property.name,
        label: property.label,
        row,
        ...cell,
        ...roomFor(String(cell.content).replace(/<[^>]*>/g, '')),
      })
}
