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

type Group = Extract<Block, { is: 'group' }>

async function renderTabs(visit: Visit, { blocks }: Group, render: (blocks: readonly Block[]) => Promise<Html[]>) {
  const panes = blocks.filter((block) => block.is === 'group')
  const all = await Promise.all(panes.map(async (pane) => ({ label: pane.title, content: await render(pane.blocks) })))
  const tabs = all.filter(({ content }) => content.length > 0)
  if (tabs.length === 0) return undefined
  return visit.render('panes', { id: `crud-${randomBytes(4).toString('hex')}`, tabs })
}

/** Renders a layout. `leaf` gives nothing for what this user does not get, and a section left empty goes too. */
export function renderLayout(
  visit: Visit,
  layout: readonly Block[],
  row: Row | undefined,
  leaf: (block: Leaf) => Promise<Html | undefined>,
): Promise<Html[]> {
  async function renderBlocks(blocks: readonly Block[]): Promise<Html[]> {
    const parts = await Promise.all(blocks.map(renderBlock))
    return parts.filter((part) => part !== undefined)
  }

  async function renderBlock(block: Block): Promise<Html | undefined> {
    if (block.is === 'markup') {
      const content = await block.content({ ...visit.door.context, row })
      return content ? visit.render('markup', { content }) : undefined
    }
    if (block.is !== 'group') return leaf(block)
    if (block.tabs) return renderTabs(visit, block, renderBlocks)
    const content = await renderBlocks(block.blocks)
    if (content.length === 0) return undefined
    return visit.render('group', { title: block.title, help: block.help, columns: block.columns, content })
  }

  return renderBlocks(layout)
}

/** A long text takes a whole line of the grid, and a long word, such as an address, two places. */
const roomFor = (text: string) => ({ long: text.length > 90, wide: /\S{25}/.test(text) })

export async function renderValue(visit: Visit, property: Property, row: Row): Promise<Html | undefined> {
  const [cell] = await cellsOf(visit, visit.door, property, [row], { full: true, linked: true, most: namedRows })
  if (!cell || cell.hidden) return undefined
  const text = String(cell.content).replace(/<[^>]*>/g, '')
  return visit.render('detail/value', { name: property.name, label: property.label, row, ...cell, ...roomFor(text) })
}
