import type { Readable } from 'node:stream'
import { Busboy, type BusboyHeaders } from '@fastify/busboy'
import formbody from '@fastify/formbody'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { listOf } from '../base/collections.js'
import { limits } from '../base/limits.js'
import { Upload } from '../base/storage.js'

const parserError = (statusCode: number, message: string) =>
  Object.assign(new Error(message), { statusCode, code: 'FST_ERR_CTP_MULTIPART' })

type Parts = Record<string, (string | Upload)[]>

/** A browser spells a quote and a line end in a file's name this way, and leaves a percent sign alone. */
const unescaped = (name: string): string => name.replace(/%(22|0D|0A)/g, decodeURIComponent)

/** A file that waits out a validation error comes back as base64, in a text input. */
const isWaitingFile = (name: string): boolean => name.startsWith('_file.')

/** `fileBytes` is the largest file that is taken. Files are only held in memory, until the CSRF token has been checked. */
function readMultipart(request: FastifyRequest, stream: Readable, body: Parts, fileBytes: number): Promise<Parts> {
  const waitingBytes = Math.ceil(fileBytes * 1.4)
  const mostBytes = limits.formBytes + (fileBytes > 0 ? Math.max(limits.requestFileBytes, waitingBytes) : 0)
  if (Number(request.headers['content-length']) > mostBytes) return Promise.reject(parserError(413, 'Too large'))
  return new Promise((resolve, reject) => {
    const fail = (status: number) => (error?: unknown) => {
      stream.unpipe()
      reject(parserError(status, String(error ?? 'Too large')))
    }
    try {
      const parser = new Busboy({
        headers: request.headers as BusboyHeaders,
        limits: { fileSize: fileBytes, fieldSize: Math.max(limits.formBytes, waitingBytes), parts: limits.formInputs },
      })
      let [bytes, textBytes] = [0, 0]
      stream.on('data', (chunk: Buffer) => (bytes += chunk.length) > mostBytes && fail(413)())
      parser.on('field', (name, value, _, cut) => {
        if (!isWaitingFile(name)) textBytes += Buffer.byteLength(value)
        if (cut || textBytes > limits.formBytes) fail(413)()
        else (body[name] ??= []).push(value)
      })
      parser.on('file', (name, file, fileName) => {
        const parts: Buffer[] = []
        file.on('data', (part: Buffer) => parts.push(part)).on('error', fail(400))
        file.on(
          'end',
          () =>
            fileName && (body[name] ??= []).push(new Upload(unescaped(fileName), Buffer.concat(parts), file.truncated)),
        )
      })
      parser
        .on('partsLimit', fail(413))
        .on('error', fail(400))
        .on('finish', () => resolve(body))
      stream.on('error', fail(400)).pipe(parser)
    } catch (error) {
      fail(400)(error)
    }
  })
}

const unread = new WeakMap<FastifyRequest, (fileBytes: number) => Promise<Parts>>()

/**
 * Replaces the host's body parsers, within our own context. A host may learn its user only after the body has been
 * parsed, so one that could be larger than a plain form is left for `readRest`.
 */
export async function parseForms(fastify: FastifyInstance): Promise<void> {
  fastify.removeAllContentTypeParsers()
  fastify.addContentTypeParser('multipart/form-data', async (request: FastifyRequest, stream: Readable) => {
    const body = Object.create(null) as Parts
    const read = (fileBytes: number) => readMultipart(request, stream, body, fileBytes)
    if (Number(request.headers['content-length']) <= limits.formBytes) return read(limits.formBytes)
    unread.set(request, read)
    return body
  })
  await fastify.register(formbody, { bodyLimit: limits.formBytes })
}

export const isUnread = (request: FastifyRequest): boolean => unread.has(request)

/** Reads a large body into `request.body`, once its sender has been let in. */
export async function readRest(request: FastifyRequest, fileBytes: number): Promise<void> {
  await unread.get(request)?.(fileBytes)
  unread.delete(request)
}

/** A parsed body's inputs. Looking one up takes the same time however many there are. */
export class Posted {
  readonly #inputs = new Map<string, string[]>()
  readonly files = new Map<string, Upload>()
  readonly size: number = 0

  constructor(body: unknown) {
    for (const [name, value] of Object.entries(body ?? {})) {
      const values = listOf(value as unknown).filter((each) => typeof each === 'string')
      this.#inputs.set(name, values)
      for (const file of listOf(value as unknown)) if (file instanceof Upload) this.files.set(name, file)
      this.size += values.length
    }
  }

  has(name: string): boolean {
    return this.#inputs.has(name)
  }

  /** The last value, which is the one that counts where an input is repeated. */
  get(name: string): string | undefined {
    return this.#inputs.get(name)?.at(-1)
  }

  all(name: string): string[] {
    return this.#inputs.get(name) ?? []
  }

  entries(): [string, string[]][] {
    return [...this.#inputs]
  }
}
