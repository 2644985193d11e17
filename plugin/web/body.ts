import type { Readable } from 'node:stream'
import { Busboy, type BusboyHeaders } from '@fastify/busboy'
import formbody from '@fastify/formbody'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { listOf } from '../base/collections.js'
import { limits } from '../base/limits.js'
import { Upload } from '../base/storage.js'

const parserError = (statusCode: number, message: string) =>
  Object.assign(new Error(message), { statusCode, code: 'FST_ERR_CTP_MULTIPART' })

/** Files are only held in memory here, so nothing is stored before the CSRF token has been checked. */
function readMultipart(request: FastifyRequest, stream: Readable, fileBytes: number): Promise<object> {
  // A file that waits out a validation error comes back as base64.
  const textBytes = limits.formBytes + Math.ceil(fileBytes * 1.4)
  const body = Object.create(null) as Record<string, (string | Upload)[]>
  return new Promise((resolve, reject) => {
    const fail = (status: number) => (error?: unknown) => {
      stream.unpipe().resume()
      reject(parserError(status, String(error ?? 'Too large')))
    }
    try {
      const parser = new Busboy({
        headers: request.headers as BusboyHeaders,
        limits: { fileSize: fileBytes, fieldSize: textBytes, parts: limits.formInputs },
      })
      let bytes = 0
      stream.on(
        'data',
        (chunk: Buffer) =>
          (bytes += chunk.length) > (fileBytes > 0 ? Math.max(limits.requestFileBytes, fileBytes) : 0) + textBytes &&
          fail(413)(),
      )
      parser.on('field', (name, value, _, cut) => (cut ? fail(413)() : (body[name] ??= []).push(value)))
      parser.on('file', (name, file, fileName) => {
        const parts: Buffer[] = []
        file.on('data', (part: Buffer) => parts.push(part)).on('error', fail(400))
        file.on(
          'end',
          () => fileName && (body[name] ??= []).push(new Upload(fileName, Buffer.concat(parts), file.truncated)),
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

/** Replaces the host's body parsers, within our own context. `fileBytes` is the largest file that the view takes. */
export async function parseForms(fastify: FastifyInstance, fileBytes: () => number): Promise<void> {
  fastify.removeAllContentTypeParsers()
  fastify.addContentTypeParser('multipart/form-data', (request: FastifyRequest, stream: Readable) =>
    readMultipart(request, stream, fileBytes()),
  )
  await fastify.register(formbody, { bodyLimit: limits.formBytes })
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
