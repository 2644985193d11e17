import { filterAsync } from '../../base/collections.js'
import type { SitePage } from '../../config/options/site.js'
import type { Door } from '../../data/core/door.js'
import { groupsOf, mayOpen, pageContext, type Site } from '../../web/navigation.js'
import type { Operation } from '../../web/operation.js'
import { sendScreen } from '../../web/page.js'

/** A page has no rows, so a rule that passes only some does not pass. */
export const opensPage = async (door: Door): Promise<boolean> => (await door.rule('list')) === true

const atRoot = { name: 'list', path: '/', usesRows: false }

export function pageOperation({ title, assets, handler }: SitePage): Operation {
  return {
    ...atRoot,
    admits: ({ door }) => opensPage(door),
    async get(visit) {
      const content = await handler(pageContext(visit))
      if (visit.reply.sent) return visit.reply
      const status = visit.reply.statusCode
      return sendScreen(visit, { title, assets, status, content: visit.render('site/page', { title, content }) })
    },
  }
}

const folded = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()

/** The home page is also where the navigation's search leads without JavaScript. */
export function homeOperation(site: Site): Operation {
  return {
    ...atRoot,
    admits: async (visit) => (await opensPage(visit.door)) || (await filterAsync(site.entries, (entry) => mayOpen(visit, entry))).length > 0,
    async get(visit) {
      const { t, query } = visit
      const wanted = folded(query.get('q') ?? '').split(/\s+/)
      const all = await groupsOf(visit, site)
      const groups = all
        .map(({ title, links }) => ({
          title,
          links: links.filter((link) => wanted.every((word) => folded(`${title ?? ''} ${link.title}`).includes(word))),
        }))
        .filter(({ links }) => links.length > 0)
      const title = t('site.home')
      const empty = t(all.length > 0 ? 'site.noMatch' : 'site.empty')
      return sendScreen(visit, { title, content: visit.render('site/home', { title, groups, empty }) })
    },
  }
}
