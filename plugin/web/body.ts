import type { Readable } from 'node:stream'
import { Busboy, type BusboyHeaders, type BusboyInstance } from '@fastify/busboy'
import formbody from '@fastify/formbody'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { limits } from '../base/limits.js'
import { Upload } from '../base/storage.js'

const parserError = (statusCode: number, message: string) =>
  Object.assign(new Error(message), { statusCode, code: 'FST_ERR_CTP_MULTIPART' })

type Parts = Record<string, (string | Upload)[]>

/** A browser spells a quote and a line end in a file's name this way, and leaves a percent sign alone. */
const unescaped = (name: string): string => name.replace(/%(22|0D|0A)/g, decodeURIComponent)

/** When a form is shown again with errors, its file comes back as base64 in a hidden input. */
const isWaitingFile = (name: string): boolean => name.startsWith('_file.')

/** Base64 takes four bytes for three, and the file's name follows. */
const asWaitingFile = (fileBytes: number): number => Math.ceil(fileBytes * 1.4)

function largestBody(fileBytes: number): number {
  if (fileBytes === 0) return limits.formBytes
  return limits.formBytes + Math.max(limits.requestFileBytes, asWaitingFile(fileBytes))
}

function addPart(body: Parts, name: string, value: string | Upload): void {
  body[name] ??= []
  body[name].push(value)
}

/** Has a parser put its inputs and files into `body`. */
function collectParts(
  parser: BusboyInstance,
  body: Parts,
  onTooLarge: () => void,
  onMalformed: (error: unknown) => void,
): void {
  let textBytes = 0
  parser.on('field', (name, value, _, isTruncated) => {
    if (!isWaitingFile(name)) textBytes += Buffer.byteLength(value)
    if (isTruncated || textBytes > limits.formBytes) onTooLarge()
    else addPart(body, name, value)
  })
  parser.on('file', (name, file, fileName) => {
    const chunks: Buffer[] = []
    file.on('data', (chunk: Buffer) => chunks.push(chunk))
    file.on('error', onMalformed)
    file.on('end', () => {
      // A file input that was left empty is sent without a name.
      if (fileName) addPart(body, name, new Upload(unescaped(fileName), Buffer.concat(chunks), file.truncated))
    })
  })
  parser.on('partsLimit', onTooLarge)
  parser.on('error', onMalformed)
}

/** `fileBytes` is the largest file that is taken. Files stay in memory, as the CSRF token is not checked yet. */
function readMultipart(request: FastifyRequest, stream: Readable, body: Parts, fileBytes: number): Promise<Parts> {
  const mostBytes = largestBody(fileBytes)
  if (Number(request.headers['content-length']) > mostBytes) return Promise.reject(parserError(413, 'Too large'))
  return new Promise((resolve, reject) => {
    function fail(status: number, reason: unknown): void {
      stream.unpipe()
      reject(parserError(status, String(reason)))
    }
    const onTooLarge = () => fail(413, 'Too large')
    const onMalformed = (error: unknown) => fail(400, error)
    try {
      const fieldSize = Math.max(limits.formBytes, asWaitingFile(fileBytes))
      const parser = new Busboy({
        headers: request.headers as BusboyHeaders,
        limits: { fileSize: fileBytes, fieldSize, parts: limits.formInputs },
      })
      collectParts(parser, body, onTooLarge, onMalformed)
      parser.on('finish', () => resolve(body))
      let bytes = 0
      stream.on('data', (chunk: Buffer) => {
        bytes += chunk.length
        if (bytes > mostBytes) onTooLarge()
      })
      stream.on('error', onMalformed).pipe(parser)
    } catch (error) {
      onMalformed(error)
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
