// A list's board. A drag and the keyboard each press a button of the card's menu, which moves it without this script.
import { byId, closest, find, findAll, make, matches, on, parse, putBeside } from './dom.js'
import { isDragging } from './in-use.js'
import { sendRequest } from './library.js'
import { lists, resultsOf } from './list.js'
import { isRefresh, refresh } from './requests.js'
import { onStage } from './stages.js'

/**
 * Where a card is to go: into a lane and, where the board is in the users' own order, beside a card of it.
 * @typedef {{ lane: HTMLElement, side?: 'before' | 'after', neighbour?: HTMLElement }} Place
 */

const lanes = '[data-crud-lane]'
const cards = `${lanes} > ul > [data-key]`
const moveButtons = '[data-crud-move] button'
const recheckMilliseconds = 200

/** @param {Element} near */
const laneOf = (near) => /** @type {HTMLElement} */ (closest(near, lanes))

/** @param {Element} near */
const cardOf = (near) => /** @type {HTMLElement} */ (closest(near, cards))

/** @param {Element} lane */
const cardsIn = (lane) => findAll(':scope > ul > [data-key]', lane)

/** @param {Element} card */
const orderButton = (card) => find(`${moveButtons}[name=to]`, card)

/**
 * The button of a card's menu that takes it to a lane. Null where it cannot go there.
 * @param {HTMLElement} card
 * @param {HTMLElement} lane
 */
function buttonFor(card, lane) {
  if (card.hasAttribute('data-crud-moving') || lane.parentElement !== laneOf(card)?.parentElement) return null
  if (lane === laneOf(card)) return orderButton(card)
  return find(`${moveButtons}[name=lane][value="${CSS.escape(lane.dataset.crudLane ?? '')}"]`, card)
}

/**
 * Moves a card in the page. That takes the focus from it, so it gets the focus back.
 * @param {HTMLElement} card
 * @param {Element} neighbour
 * @param {'before' | 'after'} side
 */
function showBeside(card, neighbour, side) {
  const focused = /** @type {HTMLElement} */ (document.activeElement)
  putBeside(neighbour, side, card)
  if (card.contains(focused)) focused.focus()
}

/**
 * By card that is shown in its new place already: what marks the old one, and where it was to go.
 * @type {WeakMap<Element, { marker: Element, place: Place }>}
 */
const underWay = new WeakMap()

/**
 * @param {HTMLElement} card
 * @param {Place} place
 */
function move(card, place) {
  const { lane, side = 'before', neighbour } = place
  const button = buttonFor(card, lane)
  if (!button) return
  const marker = make('li', { hidden: true })
  card.before(marker)
  underWay.set(card, { marker, place })
  showBeside(card, neighbour ?? /** @type {Element} */ (find('li', lane)), side)
  button.click()
}

onStage('configure', moveButtons, (request) => {
  const card = cardOf(request.origin)
  const place = underWay.get(card)?.place
  card.toggleAttribute('data-crud-moving', true)
  if (!place) return
  if (place.side && place.neighbour) request.values.set(place.side, place.neighbour.dataset.key ?? '')
  request.retry = () => move(card, place)
})

// A card that was saved stays marked until the board is drawn again. Any other goes back, and a toast says why.
onStage('ended', moveButtons, ({ origin, part }) => {
  const card = cardOf(origin)
  const marker = underWay.get(card)?.marker
  underWay.delete(card)
  if (part === 'outcome') {
    card.dataset.crudMoving = 'saved'
  } else {
    card.removeAttribute('data-crud-moving')
    if (marker) showBeside(card, marker, 'before')
  }
  marker?.remove()
  // The reason may be that the board is out of date, and then so are the badges in the navigation.
  if (part === 'error') refresh()
})

/** @type {HTMLElement | undefined} */
let dragged

/**
 * Where a card would go if it were dropped now.
 * @param {HTMLElement} card
 * @param {HTMLElement} lane
 * @param {number} pointerY
 * @returns {Place}
 */
function placeAt(card, lane, pointerY) {
  const others = cardsIn(lane).filter((other) => other !== card)
  if (!orderButton(card) || others.length === 0) return { lane }
  const below = others.find((other) => {
    const { top, height } = other.getBoundingClientRect()
    return pointerY < top + height / 2
  })
  return below ? { lane, side: 'before', neighbour: below } : { lane, side: 'after', neighbour: others.at(-1) }
}

/**
 * @param {HTMLElement} card
 * @param {Place} place
 */
function isThereAlready(card, { lane, side, neighbour }) {
  if (lane !== laneOf(card)) return false
  if (!neighbour) return true
  return neighbour === (side === 'before' ? card.nextElementSibling : card.previousElementSibling)
}

function clearDropMarks() {
  for (const marked of findAll('.crud-board [data-crud-drop]')) delete marked.dataset.crudDrop
}

function endDrag() {
  dragged = undefined
  clearDropMarks()
}

on('dragstart', `${cards}[draggable=true]`, (card, { dataTransfer }) => {
  dragged = card
  // Safari starts no drag that carries no data.
  dataTransfer?.setData('application/x-crud-card', card.dataset.key)
})

on('dragover', lanes, (lane, event) => {
  clearDropMarks()
  if (!dragged || !buttonFor(dragged, lane)) return
  event.preventDefault()
  const { side, neighbour } = placeAt(dragged, lane, event.clientY)
  lane.dataset.crudDrop = ''
  if (neighbour) neighbour.dataset.crudDrop = side
})

on('dragleave', lanes, clearDropMarks)
on('dragend', cards, endDrag)

on('drop', lanes, (lane, event) => {
  const card = dragged
  endDrag()
  if (!card) return
  event.preventDefault()
  const place = placeAt(card, lane, event.clientY)
  if (!isThereAlready(card, place)) move(card, place)
})

/**
 * The nearest lane to one side that takes a card.
 * @param {HTMLElement} card
 * @param {boolean} isToTheRight
 */
function laneBeside(card, isToTheRight) {
  const own = laneOf(card)
  const all = findAll(lanes, own.parentElement)
  if (isToTheRight === matches(card, ':dir(rtl)')) all.reverse()
  return all.slice(all.indexOf(own) + 1).find((lane) => buttonFor(card, lane))
}

on('keydown', `${cards}[draggable=true]`, (card, event) => {
  const direction = /^Arrow(\w+)$/.exec(event.key)?.[1]?.toLowerCase()
  if (!event.altKey || !direction) return
  // Also in the first lane, Alt and the left arrow must not leave the page.
  event.preventDefault()
  if (direction === 'left' || direction === 'right') {
    const lane = laneBeside(card, direction === 'right')
    if (lane) move(card, { lane })
  } else if (buttonFor(card, laneOf(card))) {
    find(`${moveButtons}[name=to][value=${direction}]`, card)?.click()
  }
})

// A board that is drawn again keeps as many cards as each lane has loaded. The answer to a write draws it too.
onStage('configure', '*', (request) => {
  const { origin, isOurs, isWrite, headers } = request
  if (!isOurs || !(isWrite || isRefresh(request))) return
  const board = find('.crud-board', closest(origin, lists) ?? document)
  if (!board) return
  const counts = findAll(lanes, board).map((lane) => [lane.dataset.crudLane ?? '', String(cardsIn(lane).length)])
  const text = String(new URLSearchParams(counts))
  // A proxy would refuse the whole request for a header that is too long.
  if (text.length < 4000) headers['Crud-Lanes'] = text
})

/**
 * Whether drawing a board again would take a card from under the user's hand, or show a move undone that is on its way.
 * @param {Element} board
 * @param {Element} [origin] What has asked for the answer at hand.
 */
function isBusy(board, origin) {
  const waiting = findAll('[data-crud-moving=""], :popover-open.crud-menu', board)
  return (dragged !== undefined && isDragging()) || waiting.some((each) => !origin || !each.contains(origin))
}

/** @type {Set<string>} */
const staleResults = new Set()

/** @param {string} id That of a board's results. */
function refreshOnceIdle(id) {
  if (staleResults.has(id)) return
  staleResults.add(id)
  const timer = setInterval(() => {
    const board = find('.crud-board', byId(id))
    if (board && isBusy(board)) return
    clearInterval(timer)
    staleResults.delete(id)
    void sendRequest(byId(id), { refreshes: true })
  }, recheckMilliseconds)
}

/**
 * Remembers how far each lane is scrolled.
 * @param {HTMLElement} results
 * @returns {() => void} Scrolls the lanes that have taken their place.
 */
function keepLanesScrolled(results) {
  const offsets = new Map(findAll(lanes, results).map((lane) => [lane.dataset.crudLane, find('ul', lane)?.scrollTop]))
  return () => {
    for (const lane of findAll(lanes, byId(results.id)))
      find('ul', lane)?.scrollTo({ top: offsets.get(lane.dataset.crudLane) })
  }
}

onStage('answer', '*', (request) => {
  const { origin, part, afterSwap } = request
  if (!(part === 'outcome' || isRefresh(request)) || !find('.crud-board')) return
  const answer = make('template', { innerHTML: request.text })
  const fresh = find('[data-crud-results]', answer.content)
  const current = fresh && byId(fresh.id)
  const board = find('.crud-board', current)
  if (!fresh || !current || !board) return
  if (!isBusy(board, origin)) {
    afterSwap.push(keepLanesScrolled(current))
    return
  }
  refreshOnceIdle(current.id)
  if (part !== 'outcome') return false
  fresh.remove()
  request.text = answer.innerHTML
})

/**
 * Scrolls sideways to the first lane that has cards, where a narrow board would otherwise look empty.
 * @param {HTMLElement} board
 */
function revealCards(board) {
  const view = board.getBoundingClientRect()
  const filled = findAll(lanes, board).filter((lane) => cardsIn(lane).length > 0)
  const boxes = filled.map((lane) => lane.getBoundingClientRect())
  const [first] = boxes
  const showsCards = boxes.some(({ left, right }) => left >= view.left && right <= view.right)
  if (!first || showsCards) return
  board.scrollBy({ left: first.left - view.left - (view.width - first.width) / 2 })
}

/** @param {Element} board */
const urlOf = (board) => resultsOf(board)?.dataset.crudResults

findAll('.crud-board').forEach(revealCards)

// A poll or a move draws the board of the same URL again, which stays where the user has scrolled it.
onStage('swap', '*', ({ afterSwap }) => {
  const shownUrls = findAll('.crud-board').map(urlOf)
  afterSwap.push(() => {
    for (const board of findAll('.crud-board')) {
      if (!shownUrls.includes(urlOf(board))) revealCards(board)
    }
  })
})

// The focus follows a card that was moved. Where its place is further down than its lane has loaded, the lane gets it.
onStage('swap', moveButtons, ({ origin, part, afterSwap }) => {
  const { key = '' } = cardOf(origin).dataset
  const listId = closest(origin, lists)?.id ?? ''
  const value = origin.name === 'lane' ? origin.value : laneOf(origin).dataset.crudLane
  const isElsewhere = !matches(document.activeElement ?? document.body, 'body, .crud-board *')
  if (part !== 'outcome' || isElsewhere) return
  const hasOtherCard = ![null, cardOf(origin)].includes(cardOf(document.activeElement ?? document.body))
  if (hasOtherCard) return
  afterSwap.push(() => {
    const card = find(`${lanes} [data-key="${CSS.escape(key)}"]`, byId(listId))
    const lane = find(`[data-crud-lane="${CSS.escape(value)}"] > ul`, byId(listId))
    const target = find('[data-crud-name=move]', card) ?? find('a', card) ?? lane
    target?.focus()
  })
})

// Cards come and go between two loads of a lane, so one may come that the board has already.
onStage('swap', '[data-crud-more]', ({ origin: link, text, part, afterSwap }) => {
  if (part !== 'lane') return
  const lane = laneOf(link)
  const keys = findAll('li[data-key]', parse(text)).map((card) => card.dataset.key)
  for (const card of findAll(cards, lane.parentElement)) {
    if (keys.includes(card.dataset.key)) card.remove()
  }
  const position = cardsIn(lane).length
  if (link === document.activeElement) afterSwap.push(() => find('a, button', cardsIn(lane)[position] ?? null)?.focus())
})
