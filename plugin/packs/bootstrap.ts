import type { Asset, Pack } from '../config/options/look.js'

export interface BootstrapOptions {
  /** Bootstrap 5.3's stylesheet: its URL, or `{ file }` to have it served. Leave it out if your layout loads it. */
  stylesheet?: Asset
}

const folder = new URL('../../views/packs/bootstrap/', import.meta.url)

const classes = {
  'crud-button': 'btn btn-outline-secondary',
  'crud-button crud-primary': 'btn btn-primary',
  'crud-button crud-danger': 'btn btn-danger',
  'crud-table': 'table table-hover',
  'crud-alert': 'alert alert-danger',
  'crud-help': 'form-text',
}

/** A pack that draws the screens with Bootstrap 5's classes, in the colours of your Bootstrap theme. */
export function bootstrap({ stylesheet }: BootstrapOptions = {}): Pack {
  const own = { file: new URL('bootstrap-pack.css', folder) }
  return { templates: folder, classes, assets: stylesheet ? [stylesheet, own] : [own] }
}

export default bootstrap
