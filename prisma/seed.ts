import type { Prisma, PrismaClient } from './generated/client.js'

/* Every name and title here is made up, by putting words together at random. */

const list = (text: string) => text.split(',')
const firstNames = list(
  'Ada,Bruno,Chiara,Dmitri,Elif,Farid,Greta,Hana,Ines,Jonas,Kaito,Léa,Mirko,Noor,Odile,Pavel,Runa,Søren,Tamsin,Yara',
)
const lastNames = list(
  'Ashgrove,Bellwether,Corvane,Dunmarrow,Eskeline,Fennimark,Galloweir,Hollowmere,Ivorsund,Juniperi,Kestrelle,Larkhollow,Møllevang,Nettlecombe,Orrisdale,Pellucci,Quillfeather,Rookwater,Sallowby,Thistlewaite',
)
const countries = list('Denmark,France,Germany,Ireland,Italy,Japan,Portugal,Türkiye')
const cities = list('Aarhus,Bologna,Cork,Ghent,Kraków,Leipzig,Lyon,Porto')
const genres = list(
  'Adventure,Biography,Cookery,Crime,Fantasy,History,Nature,Poetry,Romance,Science,Science fiction,Travel',
)
const adjectives = list(
  'Amber,Borrowed,Copper,Distant,Drowned,Eleventh,Forgotten,Glass,Hollow,Northern,Paper,Patient,Quiet,Restless,Salt,Unfinished,Velvet,Winter',
)
const nouns = list(
  'Almanac,Apiary,Archive,Atlas,Cartographer,Clockmaker,Estuary,Ferry,Harbour,Heron,Lantern,Meridian,Observatory,Orchard,Signal,Tide,Vineyard,Weaver',
)
const places = list('Avenmoor,Brindle Bay,Calder Fell,Elsmark,Port Verrin,Saint Orrow,Tarn End,Wexcombe')
const verdicts = list(
  'Slow to start,Worth a weekend,Not for me,Read it twice,Lovely prose,A fine gift,Could not put it down',
)

let state = 1
const random = () => (state = (state * 48271) % 2147483647) / 2147483647
const upTo = (most: number) => 1 + Math.floor(random() * most)
const any = <T>(items: readonly T[]): T => items[upTo(items.length) - 1]!
const times = <T>(count: number, make: (id: number) => T): T[] => Array.from({ length: count }, (_, i) => make(i + 1))
const between = (from: number, to: number) =>
  new Date(Math.floor((Date.UTC(from) + random() * (Date.UTC(to) - Date.UTC(from))) / 60_000) * 60_000)
const title = () =>
  any([
    `The ${any(adjectives)} ${any(nouns)}`,
    `The ${any(nouns)} of ${any(places)}`,
    `${any(adjectives)} ${any(nouns)}, ${any(adjectives)} ${any(nouns)}`,
    `${any(adjectives)} Days in ${any(places)}`,
    `Letters from the ${any(adjectives)} ${any(nouns)}`,
    `${any(nouns)} and ${any(nouns)}`,
  ])

const counts = { authors: 180, series: 120, books: 4000, customers: 400, orders: 1500, reviews: 2500 }
/** Every fourth book, customer and order is the second shop's. */
const shopOf = (id: number) => (id % 4 === 0 ? 2 : 1)
const oneOfShop = (shopId: number, count: number) => 4 * upTo(count / 4) - (shopId === 2 ? 0 : upTo(3))

function person(id: number, domain: string) {
  const [firstName, lastName] = [firstNames[id % 20]!, lastNames[(Math.floor(id / 20) + id * 7) % 20]!]
  const email = `${firstName}.${lastName}${id}@${domain}.example`.toLowerCase().replace('é', 'e').replaceAll('ø', 'o')
  return { firstName, lastName, email }
}

function book(id: number): Prisma.BookCreateManyInput {
  const authorId = upTo(counts.authors)
  const price = random() < 0.04 ? null : upTo(28) + 6.99
  return {
    shopId: shopOf(id),
    title: title(),
    authorId,
    seriesId: authorId <= counts.series && random() < 0.4 ? authorId : null,
    format: any(['PAPERBACK', 'PAPERBACK', 'HARDBACK', 'EBOOK', 'AUDIOBOOK'] as const),
    price: price?.toFixed(2),
    cost: price && (price * (0.45 + random() / 4)).toFixed(2),
    stock: random() < 0.1 ? 0 : upTo(60),
    live: price !== null && random() < 0.85,
    published: random() < 0.03 ? null : between(2014, 2026),
    summary: `In ${any(places)}, the search for the ${any(adjectives).toLowerCase()} ${any(nouns).toLowerCase()} takes longer than anyone planned.`,
    addedById: upTo(3),
  }
}

/** Fills the database, unless it has been filled before. */
export async function seed(client: PrismaClient): Promise<void> {
  if ((await client.shop.count()) > 0) return
  await client.$transaction(
    async (prisma) => {
      await prisma.shop.createMany({
        data: [
          { name: 'Harbour Books', email: 'hello@harbour.example' },
          { name: 'Hilltop Books', email: 'hello@hilltop.example' },
        ],
      })
      await prisma.author.createMany({
        data: times(counts.authors, (id) => ({
          ...person(id, 'authors'),
          country: random() < 0.1 ? null : any(countries),
        })),
      })
      await prisma.series.createMany({
        data: times(counts.series, (authorId) => ({
          authorId,
          name: `The ${any(nouns)} ${any(list('Cycle,Papers,Trilogy,Years'))}`,
        })),
      })
      const books = times(counts.books, book)
      await prisma.book.createMany({ data: books })
      const shelves = genres.map(() => new Set<number>())
      times(counts.books, (id) => times(upTo(2), () => any(shelves).add(id)))
      for (const [i, name] of genres.entries()) {
        const { id } = await prisma.genre.create({ data: { name } })
        const links = [...shelves[i]!].map((bookId) => ({ id: bookId }))
        while (links.length > 0)
          await prisma.genre.update({ where: { id }, data: { books: { connect: links.splice(0, 200) } } })
      }
      await prisma.review.createMany({
        data: times(counts.reviews, () => ({ bookId: upTo(counts.books), headline: any(verdicts), stars: upTo(5) })),
      })
      await prisma.customer.createMany({
        data: times(counts.customers, (id) => ({
          ...person(id + 211, 'readers'),
          shopId: shopOf(id),
          city: any(cities),
        })),
      })
      await prisma.order.createMany({
        data: times(counts.orders, (id) => ({
          shopId: shopOf(id),
          customerId: oneOfShop(shopOf(id), counts.customers),
          status: any(['NEW', 'PAID', 'SHIPPED', 'SHIPPED', 'SHIPPED', 'RETURNED'] as const),
          // Trade grows up to today, so that the dashboard has something to show.
          placed: new Date(Date.now() - random() ** 1.3 * 180 * 86_400_000),
        })),
      })
      const lines = times(counts.orders, (orderId) =>
        [...new Set(times(upTo(3), () => oneOfShop(shopOf(orderId), counts.books / 2)))].map((bookId, i) => ({
          orderId,
          bookId,
          position: i + 1,
          quantity: upTo(2),
          price: books[bookId - 1]!.price ?? '9.99',
        })),
      )
      await prisma.orderLine.createMany({ data: lines.flat() })
      // The plugin does not see these writes, so it derives no amounts or totals for them.
      await prisma.$executeRaw`UPDATE "OrderLine" SET "amount" = ROUND("quantity" * "price", 2)`
      await prisma.$executeRaw`
        UPDATE "Order" SET "total" = (
          SELECT ROUND(SUM("amount"), 2) FROM "OrderLine" WHERE "orderId" = "Order"."id"
        )`
    },
    { timeout: 120_000 },
  )
}
