import { randomBytes } from 'node:crypto'
import type { Html } from '../../base/html.js'
import type { Property } from '../../config/model/property.js'
import { isGroupOf, type Block, type Group } from '../../config/screens/layout.js'
import type { Row } from '../../data/core/row.js'
import type { Visit } from '../../web/visit.js'
import { cellsOf } from './cell.js'

/** How many related rows are named outside a table, before "+N". */
export const namedRows = 20

type Leaf = Exclude<Block, { is: 'group' | 'markup' }>

/** How a screen draws its layout. */
export interface LayoutDisplay {
  visit: Visit
  row: Row | undefined
  /** Gives nothing for what this user does not get. */
  leaf(block: Leaf): Promise<Html | undefined>
  /** Whether a form's steps are taken in order or in any. Without it they are tabs. */
  steps?: 'inOrder' | 'anyOrder'
  /** Whether collapsed sections start open. */
  isExpanded?: boolean
}

const newId = (): string => `crud-${randomBytes(4).toString('hex')}`

/** The tabs or steps in which this user has something to see. */
async function panesOf(display: LayoutDisplay, { blocks }: Group) {
  const sections = blocks.filter((block) => block.is === 'group')
  const panes = await Promise.all(
    sections.map(async ({ title, help, blocks: inner }) => ({
      label: title,
      help,
      content: await renderLayout(display, inner),
    })),
  )
  return panes.filter(({ content }) => content.length > 0)
}

async function renderTabs(display: LayoutDisplay, group: Group): Promise<Html | undefined> {
  const tabs = await panesOf(display, group)
  if (tabs.length === 0) return undefined
  return display.visit.render('panes', { id: newId(), tabs })
}

async function renderSteps(display: LayoutDisplay, group: Group): Promise<Html | undefined> {
  if (!display.steps) return renderTabs(display, group)
  const { render, resource, door } = display.visit
  const panes = await panesOf(display, group)
  if (panes.length === 0) return undefined
  // It takes htmx to check a step, so without it they stand one under another.
  if (!resource.htmx || panes.length === 1) {
    const sections = panes.map(({ label, help, content }) =>
      render('group', { title: label, help, columns: 1, content }),
    )
    return render('group', { columns: 1, content: sections })
  }
  const steps = panes.map((pane, index) => ({ ...pane, number: (index + 1).toLocaleString(door.language.locale) }))
  return render('form/steps', { id: newId(), steps, inOrder: display.steps === 'inOrder' })
}

/** Quotes in a user's text are escaped, so only an attribute can match. */
const showsError = (part: Html): boolean => String(part).includes(' data-error-for="')

async function renderSection(display: LayoutDisplay, group: Group): Promise<Html | undefined> {
  const { style, title, help, columns, blocks } = group
  const content = await renderLayout(display, blocks)
  if (content.length === 0) return undefined
  const model = { title, help, columns, content }
  if (style !== 'collapsed') return display.visit.render('group', model)
  return display.visit.render('collapsed', { ...model, open: display.isExpanded || content.some(showsError) })
}

async function renderBlock(display: LayoutDisplay, block: Block): Promise<Html | undefined> {
  const { visit, row } = display
  if (block.is === 'markup') {
    const content = await block.content({ ...visit.door.context, row })
    return content ? visit.render('markup', { content }) : undefined
  }
  if (block.is !== 'group') return display.leaf(block)
  if (block.style === 'tabs') return renderTabs(display, block)
  if (block.style === 'steps') return renderSteps(display, block)
  return renderSection(display, block)
}

async function renderBlocks(display: LayoutDisplay, blocks: readonly Block[]): Promise<Html[]> {
  const parts = await Promise.all(blocks.map((block) => renderBlock(display, block)))
  return parts.filter((part) => part !== undefined)
}

/** Renders a layout. A section, tab, step or aside that is left empty goes too. */
export async function renderLayout(display: LayoutDisplay, layout: readonly Block[]): Promise<Html[]> {
  const asides = layout.filter((block) => isGroupOf('aside', block))
  if (asides.length === 0) return renderBlocks(display, layout)
  const mainBlocks = layout.filter((block) => !isGroupOf('aside', block))
  const asideBlocks = asides.flatMap(({ blocks }) => blocks)
  const [main, aside] = await Promise.all([renderBlocks(display, mainBlocks), renderLayout(display, asideBlocks)])
  if (main.length === 0 || aside.length === 0) return [...main, ...aside]
  return [display.visit.render('aside', { main, aside })]
}

/** A long text takes a whole line of the grid, and a long word, such as an address, two places. */
const roomFor = (text: string) => ({ long: text.length > 90, wide: /\S{25}/.test(text) })

export async function renderValue(visit: Visit, property: Property, row: Row): Promise<Html | undefined> {
  const [cell] = await cellsOf(visit, visit.door, property, [row], { full: true, linked: true, most: namedRows })
  if (!cell || cell.hidden) return undefined
  const text = String(cell.content).replace(/<[^>]*>/g, '')
  return visit.render('detail/value', { name: property.name, label: property.label, row, ...cell, ...roomFor(text) })
}
