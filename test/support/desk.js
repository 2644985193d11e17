import { signedIn } from 'fastify-htmx-crud'

export const deskModels = ['Ticket', 'Agent', 'Category', 'Tag', 'Step', 'Watch']

/** A view of each model of the help desk, with these options by model and those for all. */
export const deskViews = (byModel = {}, all = {}) => deskModels.map((model) => ({ model, ...all, ...byModel[model] }))

/** A view whose rows belong to the user's team. */
export const team = {
  access: signedIn,
  scope: ({ user }) => ({ teamId: user.teamId }),
  assign: { teamId: ({ user }) => user.teamId },
}

/** Agent 3, tag 3 and ticket 4 are another team's. */
export async function fillDesk(prisma) {
  const title = 'Sales Representative'
  await prisma.agent.createMany({
    data: [
      { title, firstName: 'Ann', lastName: 'Lee', email: 'ann@example.com' },
      { title, firstName: 'Ann', lastName: 'Lee', email: 'lee@example.com' },
      { title, firstName: 'Rex', lastName: 'Rival', teamId: 2 },
    ],
  })
  await prisma.tag.createMany({ data: [{ name: 'bug' }, { name: 'idea' }, { name: 'secret', teamId: 2 }] })
  await prisma.ticket.createMany({
    data: [
      { subject: 'Printer', agentId: 1, priority: 'URGENT', reference: 'R1', hours: '1.5', channel: 'fax' },
      { subject: 'Screen', agentId: 1, status: 'OPEN', hours: '2.25' },
      { subject: 'Mouse' },
      { subject: 'Theirs', teamId: 2, agentId: 3 },
    ],
  })
  await prisma.step.createMany({
    data: ['Look', 'Mend', 'Tell'].map((name, i) => ({ name, ticketId: 1, position: i + 1 })),
  })
}

/** Follows the Undo button of the toast that a write has left. */
export async function undo(saved) {
  const confirmation = await (await saved.follow()).follow('[data-crud-toast] a')
  return confirmation.submit()
}
