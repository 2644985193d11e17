import { fileURLToPath } from 'node:url'

/** The demo's database. Delete the file to start afresh. */
export const databaseUrl = `file:${process.env.DEMO_DATABASE ?? fileURLToPath(new URL('demo.db', import.meta.url))}`
