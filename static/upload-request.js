// htmx 4 sends with `fetch`, which tells nothing of how far an upload has come. XMLHttpRequest does.

/** @param {XMLHttpRequest} xhr */
function headersOf(xhr) {
  const headers = new Headers()
  for (const [, name = '', value = ''] of xhr.getAllResponseHeaders().matchAll(/^([^:\r\n]+): (.*)$/gm))
    headers.append(name, value)
  return headers
}

/**
 * What htmx and we read of a `Response`. XMLHttpRequest always follows a redirect, which is told by the URL.
 * @param {XMLHttpRequest} xhr
 * @param {string} url
 */
function responseOf(xhr, url) {
  const isRedirected = new URL(xhr.responseURL).pathname !== new URL(url, document.baseURI).pathname
  if (isRedirected) return { type: 'opaqueredirect', status: 0, headers: new Headers(), text: async () => '' }
  return { type: 'basic', status: xhr.status, headers: headersOf(xhr), text: async () => xhr.responseText }
}

/**
 * A stand-in for `fetch` that reports its progress.
 * @param {(progress: ProgressEvent) => void} onProgress
 * @returns {(url: string, options: any) => Promise<unknown>}
 */
export function fetchWithProgress(onProgress) {
  return (url, { method, headers, body, signal }) =>
    new Promise((resolve, reject) => {
      const xhr = new XMLHttpRequest()
      xhr.open(method, url)
      for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value)
      xhr.upload.onloadstart = onProgress
      xhr.upload.onprogress = onProgress
      xhr.onload = () => resolve(responseOf(xhr, url))
      xhr.onerror = () => reject(new TypeError('The upload failed'))
      xhr.onabort = () => reject(signal.reason)
      signal?.addEventListener('abort', () => xhr.abort())
      xhr.send(body)
    })
}
