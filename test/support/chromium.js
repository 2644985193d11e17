import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

// The headless shell comes first, as it opens a page for about half the work.
const names = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome']
const onPath = (programs) =>
  programs.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name))).find(existsSync)

export const executablePath = process.env.CHROMIUM ?? onPath(names)
export const firefoxPath = process.env.FIREFOX ?? onPath(['firefox-esr', 'firefox'])
export const webKitDriverPath = onPath(['xvfb-run']) && onPath(['WebKitWebDriver'])
