/** The column of an address such as `AB12`, counted from 1, or 0 where it has no letters. */
export function columnOf(address: string): number {
  let column = 0
  for (let at = 0; address.charCodeAt(at) >= 65; at++) column = column * 26 + (address.charCodeAt(at) % 32)
  return column
}
