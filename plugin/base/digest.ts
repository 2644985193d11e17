import { hash } from 'node:crypto'

/** SHA-256, in base64url. Stored history and saved views are found by it, so it must stay as it is. */
export const digest = (text: string): string => hash('sha256', text, 'base64url')
