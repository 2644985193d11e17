import type { AnyRow } from '../../access/context.js'
import { misconfigured } from '../../base/errors.js'
import type { Layout } from '../options/form.js'
import type { Content } from '../options/typing.js'
import { placeIn, setting, type Field, type Resource, type Setting } from '../model/resource.js'
import type { Property } from '../model/property.js'

/** A part of a form or a detail page. */
export type Block =
  | { is: 'field'; field: Field; disabled: boolean }
  | { is: 'value'; property: Property }
  | { is: 'children'; name: string }
  | { is: 'markup'; content: Setting<Content | undefined, { row?: AnyRow }> }
  | {
      is: 'group'
      title: string | undefined
      help: string | undefined
      columns: number
      blocks: Block[]
      tabs?: boolean
    }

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

export const fieldsOf = (blocks: readonly Block[]): Field[] =>
  blocksOf(blocks, 'field').flatMap(({ field, disabled }) => (disabled ? [] : field))
