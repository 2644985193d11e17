import { misconfigured } from '../../base/errors.js'
import { placeIn, setting, type Block, type Field, type Resource } from '../model/resource.js'
import type { Layout } from '../options/form.js'

export type { Block } from '../model/resource.js'

export type Group = Extract<Block, { is: 'group' }>

const mostColumns = 4

function group(style: Group['style'], blocks: Block[], more: Partial<Group> = {}): Group {
  return { is: 'group', style, title: undefined, help: undefined, columns: 1, blocks, ...more }
}

export const isGroupOf = (style: Group['style'], block: Block): block is Group =>
  block.is === 'group' && block.style === style

const groupsIn = (blocks: readonly Block[]): Group[] =>
  blocks.filter((block) => block.is === 'group').flatMap((block) => [block, ...groupsIn(block.blocks)])

/** Why a layout cannot be drawn, if it cannot. */
function mistakeIn(blocks: readonly Block[]): string | undefined {
  const groups = groupsIn(blocks)
  const steps = groups.filter(({ style }) => style === 'steps')
  if (steps.length > 1) return 'a layout has "steps" only once.'
  if (steps.some((each) => !blocks.includes(each))) return '"steps" cannot stand within another part of a layout.'
  for (const { style, title, columns, blocks: inner } of groups) {
    if (columns > mostColumns) return `a row has at most ${mostColumns} columns.`
    if (style === 'collapsed' && !title) return 'a collapsed section needs a heading to open it by. Give it "section".'
    const hasAside = inner.some((block) => isGroupOf('aside', block))
    if (hasAside && columns > 1) return '"aside" cannot stand in a row, or in a section with columns.'
  }
  return undefined
}

/** `named` says what a bare name stands for, or gives undefined to leave it out. */
export function resolveLayout(
  resource: Resource,
  layout: Layout,
  option: string,
  named: (name: string, disabled: boolean) => Block | undefined,
): Block[] {
  const resolveAll = (entries: Layout): Block[] => entries.flatMap((entry) => resolveEntry(entry) ?? [])

  const resolvePanes = (panes: readonly { label: string; help?: string; fields: Layout }[]): Block[] =>
    panes.map(({ label, help, fields }) => group('section', resolveAll(fields), { title: label, help }))

  function resolveEntry(entry: Layout[number]): Block | undefined {
    if (typeof entry === 'string') return named(entry, false)
    if ('field' in entry) return named(entry.field, entry.disabled === true)
    if ('show' in entry) return { is: 'value', property: resource.property(entry.show, option) }
    if ('html' in entry) return { is: 'markup', content: setting(entry.html) }
    if ('tabs' in entry) return group('tabs', resolvePanes(entry.tabs))
    if ('steps' in entry) return group('steps', resolvePanes(entry.steps))
    if ('aside' in entry) return group('aside', resolveAll(entry.aside))
    if ('length' in entry) return group('section', resolveAll(entry), { columns: entry.length })
    const { section: title, help, columns = 1, collapsed, fields } = entry
    return group(collapsed ? 'collapsed' : 'section', resolveAll(fields), { title, help, columns })
  }

  const blocks = resolveAll(layout)
  const mistake = mistakeIn(blocks)
  if (mistake) throw misconfigured(placeIn(resource, option), mistake)
  return blocks
}

/** Adds blocks at the end of a layout. Where it has steps, that is the end of the last step. */
export function withAppended(layout: readonly Block[], added: readonly Block[]): Block[] {
  const steps = layout.find((block) => isGroupOf('steps', block))
  const lastStep = steps?.blocks.at(-1)
  if (!steps || lastStep?.is !== 'group') return [...layout, ...added]
  const blocks = steps.blocks.with(-1, { ...lastStep, blocks: [...lastStep.blocks, ...added] })
  return layout.with(layout.indexOf(steps), { ...steps, blocks })
}

const leaves = (blocks: readonly Block[]): Block[] =>
  blocks.flatMap((block) => (block.is === 'group' ? leaves(block.blocks) : block))

export const blocksOf = <Is extends Block['is']>(blocks: readonly Block[], is: Is): Extract<Block, { is: Is }>[] =>
  leaves(blocks).filter((block): block is Extract<Block, { is: Is }> => block.is === is)

/** The fields of a layout that take a value. */
export const fieldsOf = (blocks: readonly Block[]): Field[] =>
  blocksOf(blocks, 'field')
    .filter(({ disabled }) => !disabled)
    .map(({ field }) => field)

/** The title of the innermost section, tab or step that holds a block. */
export function headingAbove(blocks: readonly Block[], block: Block): string | undefined {
  const group = blocks.find((each) => each.is === 'group' && leaves(each.blocks).includes(block))
  if (group?.is !== 'group') return undefined
  return headingAbove(group.blocks, block) ?? group.title
}
