import { getHeapStatistics } from 'node:v8'

const megabyte = 2 ** 20
const heapUsed = (): number => getHeapStatistics().used_heap_size

/**
 * Gives a function for a long stream to call after each part. Left alone, V8 lets garbage pile up to about four times what
 * is alive before it collects. It does so at once when memory outside its heap grows by 64 MB, which a buffer that is never
 * written to counts for without taking any.
 */
export function garbageKeeper(): () => void {
  let lowest = heapUsed()
  return () => {
    const used = heapUsed()
    lowest = Math.min(lowest, used)
    if (used - lowest < Math.max(32 * megabyte, lowest / 2)) return
    lowest = used
    void new ArrayBuffer(80 * megabyte)
  }
}
