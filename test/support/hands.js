// Two ways to work a page. Each has `press`, `type`, `choose` and `pick`, so that one flow can be run by both.

/** The key that a practised user would press next to get to an element, or null where it has the focus. */
function nextKey(element) {
  const { activeElement: focus } = element.ownerDocument
  if (element === focus) return null
  const follows = (other) => other.compareDocumentPosition(element) & element.DOCUMENT_POSITION_FOLLOWING
  const forward = follows(focus)
  const row = focus.closest('tr[data-key]:not([data-crud-editing])')
  if (row && !row.contains(element) && (forward ? row.nextElementSibling : row.previousElementSibling)) {
    if (row.parentElement.contains(element)) return forward ? 'ArrowDown' : 'ArrowUp'
    return forward ? 'End' : 'Home'
  }
  if (focus.matches('.crud-skip') && follows(element.ownerDocument.querySelector(focus.hash))) return 'Enter'
  return forward ? 'Tab' : 'Shift+Tab'
}

/** Whether some of an element is on the screen, with nothing over it. */
function isInSight(element) {
  const shown = element.closest('label, .ts-control') ?? element
  const { left, top, width, height } = shown.getBoundingClientRect()
  return [0.1, 0.5, 0.9].some((part) =>
    shown.contains(element.ownerDocument.elementFromPoint(left + width * part, top + height * part)),
  )
}

const mostKeys = 100

/** Keys alone. It throws where they do not lead to a control, or lead to it out of sight. */
export function keyboard({ keyboard: keys }) {
  async function reach(control) {
    await control.waitFor()
    for (let stops = 0, key; (key = await control.evaluate(nextKey)); stops++) {
      if (stops === mostKeys) throw new Error(`${mostKeys} keys do not lead to ${control}`)
      await keys.press(key)
    }
    if (!(await control.evaluate(isInSight))) throw new Error(`${control} has the focus out of sight`)
  }
  async function type(control, text) {
    await reach(control)
    await keys.press('ControlOrMeta+a')
    await keys.type(text)
  }
  return {
    reach,
    type,
    async press(control) {
      await reach(control)
      await keys.press((await control.getAttribute('type')) === 'checkbox' ? 'Space' : 'Enter')
    },
    async choose(select, label) {
      await reach(select)
      await keys.type(label)
    },
    async pick(box, label) {
      await type(box.locator('.ts-control input'), label)
      await box.locator('.ts-wrapper:not(.loading) .option.active', { hasText: label }).waitFor()
      await keys.press('Enter')
    },
  }
}

/** A finger. Playwright refuses to tap what cannot be scrolled into sight, or lies under something else. */
export function finger(page) {
  async function press(control) {
    const label = control.locator('xpath=ancestor::label')
    await control.waitFor()
    await ((await label.count()) > 0 ? label : control).tap()
  }
  return {
    reach: (control) => control.tap({ trial: true }),
    press,
    type: (control, text) => press(control).then(() => control.fill(text)),
    choose: (select, label) => select.tap({ trial: true }).then(() => select.selectOption({ label })),
    async pick(box, label) {
      await box.locator('.ts-control').tap()
      await page.keyboard.type(label)
      await box.locator('.ts-wrapper:not(.loading) .option', { hasText: label }).first().tap()
    },
  }
}
