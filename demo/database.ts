import { PrismaLibSql } from '@prisma/adapter-libsql'
import { PrismaClient } from '../prisma/generated/client.js'
import { databaseUrl } from '../prisma/url.js'

export const prisma = new PrismaClient({ adapter: new PrismaLibSql({ url: databaseUrl }) })
