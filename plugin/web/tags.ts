import { unique } from '../base/collections.js'
import { html, type Html } from '../base/html.js'
import { withBasePath } from './urls.js'

/** The tags that load our assets from `folder`, and then the `extra` URLs. */
export function assetTags(folder: string, basePath: string, extra: readonly string[]): Html {
  const urls = [`${folder}/crud.css`, `${folder}/crud.js`, ...unique(extra).map((url) => withBasePath(basePath, url))]
  return html`${urls.map((url) =>
    /\.css([?#]|$)/.test(url)
      ? html`<link rel="stylesheet" href="${url}" />`
      : html`<script type="module" src="${url}"></script>`,
  )}`
}
