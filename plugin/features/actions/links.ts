import { html, type Html } from '../../base/html.js'
import type { Row } from '../../data/row.js'
import type { Visit } from '../../web/visit.js'

/** The buttons in a screen's header. `returnTo` is where they lead back to. */
export async function headerLinks(
  _visit: Visit,
  _screen: 'list' | 'detail' | 'form',
  _returnTo: string | undefined,
  _row?: Row,
): Promise<Html> {
  return html``
}
