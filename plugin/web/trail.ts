import { wayBack, type Visit } from './visit.js'

/** The links above a screen's heading. A list has none for itself. */
export async function trailOf(visit: Visit, onList = false): Promise<{ url: string; title: string }[]> {
  const url = onList ? undefined : await wayBack(visit)
  return url === undefined ? [] : [{ url, title: visit.resource.title }]
}
