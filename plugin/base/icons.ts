import { Html } from './html.js'

/** Strokes on a 16 by 16 grid. */
const paths = {
  check: 'M3 8.5l3.2 3.2L13 4.8',
  close: 'M4 4l8 8M12 4l-8 8',
  plus: 'M8 3v10M3 8h10',
  search: 'M7 2.5a4.5 4.5 0 1 0 0 9a4.5 4.5 0 0 0 0-9M10.4 10.4L14 14',
  filter: 'M2 4h12M4.5 8h7M6.5 12h3',
  columns: 'M2.5 3h11v10h-11zM6.2 3v10M9.8 3v10',
  view: 'M1.5 8Q4 3.5 8 3.5T14.5 8Q12 12.5 8 12.5T1.5 8M8 6.2a1.8 1.8 0 1 0 0 3.6a1.8 1.8 0 0 0 0-3.6',
  edit: 'M2.5 13.5l.7-3L11 2.7L13.3 5l-7.8 7.8zM9.5 4.2l2.3 2.3',
  trash: 'M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.6 9h6.8l.6-9',
  up: 'M8 13V3M4 7l4-4l4 4',
  down: 'M8 3v10M4 9l4 4l4-4',
  sort: 'M5 13V3M2.5 5.5L5 3l2.5 2.5M11 3v10M8.5 10.5L11 13l2.5-2.5',
  previous: 'M10 3.5L5.5 8l4.5 4.5',
  next: 'M6 3.5L10.5 8L6 12.5',
  first: 'M12 3.5L7.5 8l4.5 4.5M4 3.5v9',
  last: 'M4 3.5L8.5 8L4 12.5M12 3.5v9',
  info: 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M8 7.5V11M8 5.1v.1',
  warning: 'M8 2.2l6.5 11.3h-13zM8 6.5v3.2M8 11.6v.1',
  inbox: 'M2 9l2-5.5h8L14 9v4H2zM2 9h3.5l1 1.8h3l1-1.8H14',
  undo: 'M5.5 3L2.5 6l3 3M2.5 6h7a3.5 3.5 0 0 1 0 7H6',
  download: 'M8 2.5v8M4.8 7.5L8 10.7l3.2-3.2M3 13.5h10',
  upload: 'M8 10.7v-8M4.8 5.7L8 2.5l3.2 3.2M3 13.5h10',
  clock: 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M8 5v3.2l2 1.3',
  copy: 'M5.5 5.5h8v8h-8zM10.5 5.5v-3h-8v8h3',
  send: 'M14 2L2 6.8l4.8 2.4L9.2 14zM14 2L6.8 9.2',
  link: 'M9.5 2.5h4v4M13.5 2.5L7.5 8.5M11.5 9.5v4h-9v-9h4',
  lock: 'M3.5 7h9v6.5h-9zM5.5 7V5a2.5 2.5 0 0 1 5 0v2',
  bookmark: 'M4 2.5h8v11l-4-3l-4 3z',
  home: 'M2 7.5L8 2.5l6 5M3.5 6.5v7h9v-7',
  user: 'M8 2.5a2.6 2.6 0 1 0 0 5.2a2.6 2.6 0 0 0 0-5.2M3 13.5c.4-2.5 2.4-3.6 5-3.6s4.6 1.1 5 3.6',
  users:
    'M6 3a2.3 2.3 0 1 0 0 4.6A2.3 2.3 0 0 0 6 3M1.5 13c.3-2.2 2.1-3.3 4.5-3.3s4.2 1.1 4.5 3.3M10.7 3.2a2.3 2.3 0 0 1 0 4.2M12.5 10c1.1.5 1.8 1.5 2 3',
  cart: 'M1.5 2.5h2l1.7 8h7.3l1.5-6H4M6 13.3v.1M12 13.3v.1',
  box: 'M8 1.8l5.5 2.9v6.6L8 14.2l-5.5-2.9V4.7zM2.5 4.7L8 7.6l5.5-2.9M8 7.6v6.6',
  book: 'M8 4C6.5 2.8 4.5 2.5 2 2.8v9.5c2.5-.3 4.5 0 6 1.2c1.5-1.2 3.5-1.5 6-1.2V2.8c-2.5-.3-4.5 0-6 1.2v9.5',
  tag: 'M2.5 2.5h5l6 6l-5 5l-6-6zM5.3 5.3v.1',
  star: 'M8 2l1.8 3.9l4.2.5l-3.1 2.9l.8 4.2L8 11.4l-3.7 2.1l.8-4.2L2 6.4l4.2-.5z',
  chart: 'M2.5 2.5v11h11M6 10.5v-3M9 10.5v-6M12 10.5v-4',
  calendar: 'M2.5 3.5h11v10h-11zM2.5 6.5h11M5.5 2v3M10.5 2v3',
  file: 'M3.5 2h6l3 3v9h-9zM9.5 2v3h3',
  mail: 'M2 3.5h12v9H2zM2 4l6 4.8L14 4',
  settings: 'M2 4.5h12M2 11.5h12M5.5 2.5v4M10.5 9.5v4',
  table: 'M2.5 3h11v10h-11zM2.5 6.5h11M6.5 6.5V13',
  board: 'M2.5 3h3v10h-3zM6.5 3h3v6h-3zM10.5 3h3v8h-3z',
  move: 'M2.5 5.5h11M11 3l2.5 2.5L11 8M13.5 10.5h-11M5 8l-2.5 2.5L5 13',
  contrast: 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2v12M8 5.5l3.2-2.3M8 9l5.3-3.7M8 12.5l5.9-4',
  grip: 'M6 4v.1M10 4v.1M6 8v.1M10 8v.1M6 12v.1M10 12v.1',
  more: 'M3 8h.5M7.75 8h.5M12.5 8h.5',
} as const

export type IconName = keyof typeof paths

const icons = Object.fromEntries(
  Object.entries(paths).map(([name, path]) => [
    name,
    new Html(`<svg class="crud-icon" viewBox="0 0 16 16" aria-hidden="true"><path d="${path}"/></svg>`),
  ]),
) as Record<IconName, Html>

export const iconNames = Object.keys(paths) as IconName[]

export const icon = (name: IconName): Html => icons[name]

const namesByIcon = new Map<Html | undefined, IconName>(iconNames.map((name) => [icons[name], name]))

/** Undefined for an icon of the app's own. */
export const nameOfIcon = (picture: Html | undefined): IconName | undefined => namesByIcon.get(picture)

/** The rules by which `data-icon` names an icon, so that a table does not repeat its strokes in every row. */
export function iconStyles(): string {
  const pen = "fill='none' stroke='black' stroke-width='1.5' stroke-linecap='round' stroke-linejoin='round'"
  const rules = iconNames.map((name) => {
    const svg = `%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16' ${pen}%3E%3Cpath d='${paths[name]}'/%3E%3C/svg%3E`
    return `.crud [data-icon=${name}]{--crud-picture:url("data:image/svg+xml,${svg}")}`
  })
  return rules.join('')
}
