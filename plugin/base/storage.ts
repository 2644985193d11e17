import { mkdir, readFile, rm, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'

/** Where uploaded files are kept. An id is always a UUID that the plugin made. */
export interface Storage {
  put(id: string, content: Uint8Array): Promise<unknown>
  /** Undefined where there is no such file. */
  get(id: string): Promise<Uint8Array | undefined>
  delete(id: string): Promise<unknown>
}

/** Keeps files in a folder. Do not serve that folder: the view serves each file to those who may read its row. */
export function diskStorage(folder = 'uploads'): Storage {
  const root = resolve(folder)
  return {
    async put(id, content) {
      await mkdir(root, { recursive: true })
      await writeFile(join(root, id), content, { flag: 'wx', mode: 0o640 })
    },
    get: (id) =>
      readFile(join(root, id)).catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'ENOENT') throw error
        return undefined
      }),
    delete: (id) => rm(join(root, id), { force: true }),
  }
}

/** A file that was posted. It lives in memory until its row is saved. */
export class Upload {
  constructor(
    readonly name: string,
    readonly content: Uint8Array,
    /** Whether it was past the limit, and so was not read to its end. */
    readonly truncated = false,
  ) {}
}
