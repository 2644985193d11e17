// A bundle of its own, which `library.js` loads only on a page that needs one of these.
export { followHtmx2 } from './htmx-2.js'
export { serveReleased } from './released.js'
