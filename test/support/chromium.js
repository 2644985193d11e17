import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

// The headless shell comes first, as it opens a page for about half the work.
const names = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome']
const onPath = names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))

export const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync)
