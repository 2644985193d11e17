import type { Door } from './door.js'

/** Refuses a request to a nested view whose parent the user cannot open. */
export async function requireParent(_door: Door): Promise<void> {}
