import { defineConfig } from 'prisma/config'
import { databaseUrl } from './prisma/url.js'

export default defineConfig({ schema: 'prisma/schema.prisma', datasource: { url: databaseUrl } })
