import { Eta } from 'eta'

const eta = new Eta()
eta.loadTemplate(
  '@rows',
  `<table><thead><tr><th></th><% for (const name of it.columns) { %><th><a href="?sort=<%= name %>"><%= name %></a></th><% } %><th></th></tr></thead><tbody>
<% for (const track of it.tracks) { %><tr data-key="<%= track.id %>">
<td><input type="checkbox" name="key" value="<%= track.id %>"></td>
<td><a href="/tracks/<%= track.id %>"><%= track.name %></a></td>
<td><%= track.album?.title ?? '' %></td><td><%= track.genre?.name ?? '' %></td><td><%= track.composer ?? '' %></td>
<td><%= it.number.format(track.milliseconds) %></td><td><%= track.bytes === null ? '' : it.number.format(track.bytes) %></td><td><%= track.unitPrice.toFixed(2) %></td>
<td><a href="/tracks/<%= track.id %>/edit">Edit</a> <a href="/tracks/<%= track.id %>/delete">Delete</a></td>
</tr><% } %></tbody></table>
<p><%= it.number.format(it.count) %> tracks</p><a rel="next" href="?page=<%= it.page + 1 %>">Next</a>`,
)
eta.loadTemplate(
  '@page',
  '<!doctype html><html lang="en"><title>Tracks</title><h1>Tracks</h1><form><input name="q"></form><%~ include("@rows", it) %></html>',
)

export const columns = ['name', 'album', 'genre', 'composer', 'milliseconds', 'bytes', 'unitPrice']
const number = new Intl.NumberFormat('en')
const select = {
  id: true,
  name: true,
  album: { select: { title: true } },
  genre: { select: { name: true } },
  composer: true,
  milliseconds: true,
  bytes: true,
  unitPrice: true,
}

/** The list as a careful developer would write it by hand. */
export function baseline(fastify, prisma) {
  fastify.get('/by-hand', async (request, reply) => {
    const page = Number(request.query.page ?? 1)
    const [tracks, count] = await Promise.all([
      prisma.track.findMany({ select, orderBy: [{ name: 'asc' }, { id: 'asc' }], skip: (page - 1) * 25, take: 25 }),
      prisma.track.count(),
    ])
    return reply
      .type('text/html')
      .send(eta.render(request.headers['hx-request'] ? '@rows' : '@page', { tracks, count, page, columns, number }))
  })
}
