import { unique } from '../base/collections.js'
import type { Html } from '../base/html.js'
import type { Render } from './templates.js'
import { withBasePath } from './urls.js'

/** The tags that load our assets from `folder`, and then the `extra` URLs. */
export function assetTags(render: Render, folder: string, basePath: string, extra: readonly string[]): Html {
  const urls = [`${folder}/crud.css`, `${folder}/crud.js`, ...unique(extra).map((url) => withBasePath(basePath, url))]
  return render('assets', { assets: urls.map((url) => ({ url, isStyle: /\.css([?#]|$)/.test(url) })) })
}
