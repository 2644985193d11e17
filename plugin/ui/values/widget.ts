import type { Field } from '../../config/model/resource.js'
import type { WidgetContext } from '../../config/options/look-shapes.js'
import type { Door } from '../../data/core/door.js'
import type { Control } from '../../fields/control.js'
import { DRAWING } from '../../web/templates.js'
import type { Visit } from '../../web/visit.js'

/** The widget that replaces a value's usual one. A model without a view takes the defaults of the view it is seen in. */
export function widgetFor(
  visit: Visit,
  { resource }: Door,
  name: string,
  field: Field | undefined,
  context: WidgetContext,
) {
  if (resource.path === undefined) return visit.resource.look.widget(undefined, field, context)
  return resource.look.widget(name, field, context)
}

/** A control that knows its context, and the app's own widget where it has one. */
export function drawnBy(control: Control, widget: ReturnType<typeof widgetFor>, context: WidgetContext): Control {
  return { ...control, context, ...(widget && typeof widget !== 'string' && { [DRAWING]: widget }) }
}
