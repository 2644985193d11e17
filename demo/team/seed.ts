import { hashPassword } from 'better-auth/crypto'
import type { PrismaClient } from '../../prisma/generated/client.js'

/** Everyone's password. The bookshop shows it. */
export const password = 'open sesame'

/** Made-up staff. */
export const people = [
  { id: 'ada', name: 'Ada Admin', email: 'ada@desk.example', role: 'admin' },
  { id: 'lena', name: 'Lena Lead', email: 'lena@desk.example', role: 'lead' },
  { id: 'arno', name: 'Arno Agent', email: 'arno@desk.example', role: 'agent' },
]

const agentsWork = ['list', 'detail', 'create', 'update']

const roles = [
  { name: 'agent', version: 1, permissions: { Ticket: agentsWork } },
  { name: 'lead', version: 1, permissions: { Ticket: [...agentsWork, 'delete', 'export'] } },
]

const tickets = [
  { subject: 'The till prints blank receipts', urgent: true },
  { subject: 'A parcel went to the wrong shop' },
  { subject: 'A gift card is refused online' },
  { subject: 'The scanner misses some barcodes', solved: true },
]

export async function seedTeam(prisma: PrismaClient): Promise<void> {
  if ((await prisma.user.count()) > 0) return
  const hash = await hashPassword(password)
  const accounts = people.map(({ id }) => ({ id, userId: id, accountId: id, providerId: 'credential', password: hash }))
  await prisma.$transaction([
    prisma.user.createMany({ data: people }),
    prisma.account.createMany({ data: accounts }),
    prisma.crudRole.createMany({ data: roles }),
    prisma.ticket.createMany({ data: tickets }),
  ])
}
