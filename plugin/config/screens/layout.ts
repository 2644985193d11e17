import { misconfigured } from '../../base/errors.js'
import { placeIn, setting, type Block, type Field, type Resource } from '../model/resource.js'
import type { Layout } from '../options/form.js'

export type { Block } from '../model/resource.js'

const mostColumns = 4

/** `named` says what a bare name stands for, or gives undefined to leave it out. */
export function resolveLayout(
  resource: Resource,
  layout: Layout,
  option: string,
  named: (name: string, disabled: boolean) => Block | undefined,
): Block[] {
  const inner = (entries: Layout) => resolveLayout(resource, entries, option, named)
  return layout.flatMap((entry): Block | [] => {
    if (typeof entry === 'string') return named(entry, false) ?? []
    if ('field' in entry) return named(entry.field, entry.disabled === true) ?? []
    if ('show' in entry) return { is: 'value', property: resource.property(entry.show, option) }
    if ('html' in entry) return { is: 'markup', content: setting(entry.html) }
    if ('tabs' in entry) {
      const panes = inner(entry.tabs.map(({ label, fields }) => ({ section: label, fields })))
      return { is: 'group', title: undefined, help: undefined, columns: 1, blocks: panes, tabs: true }
    }
    if ('fields' in entry)
      return {
        is: 'group',
        title: entry.section,
        help: entry.help,
        columns: entry.columns ?? 1,
        blocks: inner(entry.fields),
      }
    if (entry.length > mostColumns)
      throw misconfigured(placeIn(resource, option), `a row has at most ${mostColumns} columns.`)
    return { is: 'group', title: undefined, help: undefined, columns: entry.length, blocks: inner(entry) }
  })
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
