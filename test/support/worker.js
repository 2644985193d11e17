import { pathToFileURL } from 'node:url'
import Fastify from 'fastify'
import crud from 'fastify-htmx-crud'
import { bullmqQueue } from 'fastify-htmx-crud/bullmq'
import { adapterFor } from './databases.js'
import { redisUrl } from './redis.js'

// A worker that tells its parent when it has reached the row `stopAt`, and hangs there.
const { name, url, client, stopAt } = JSON.parse(process.argv[2])
const { PrismaClient } = await import(pathToFileURL(client))
const prisma = new PrismaClient({ adapter: await adapterFor('postgresql', url) })
const beforeSave = ({ row }) => (row.id === stopAt ? new Promise(() => process.send('reached')) : undefined)
const jobs = bullmqQueue({ url: redisUrl, name, worker: true, takeOverAfter: 2000 })
await Fastify().register(crud, { model: 'Book', prisma, jobs, hooks: { beforeSave } }).ready()
