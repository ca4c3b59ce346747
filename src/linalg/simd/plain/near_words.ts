// The loops of the gapped k-mer kernel in plain TypeScript.
import * as L from "../layout.ts";
import type { HotLoops, Views } from "../loops.ts";

function countBits(bits: number): number {
  let count = 0;
  for (; bits !== 0; bits &= bits - 1) count++;
  return count;
}

export function plainWords(views: Views): Pick<HotLoops, "nearWords" | "ownWords"> {
  return {
    nearWords(from, to, record, searches): void {
      const { f64, u32 } = views, u8 = new Uint8Array(u32.buffer), job = u32.subarray(record / 4);
      const buckets = job[L.NEAR_BUCKETS] / 4,
        decay = job[L.NEAR_DECAY] / 8,
        entries = job[L.NEAR_ENTRIES] / 4;
      for (let slice = from; slice < to; slice++) {
        const search = u32.subarray(searches / 4 + slice * L.SEARCH_WORDS), out = search[L.SEARCH_OUT] / 8;
        f64.fill(0, out, out + job[L.NEAR_COLUMNS]);
        for (let query = search[L.SEARCH_START] / 4; query < search[L.SEARCH_END] / 4; query += 3) {
          const high = u8[4 * query + 4], low = u8[4 * query + 5], weight = f64[decay + u32[query + 2]];
          for (
            let probe = search[L.SEARCH_PROBES] / 4;
            probe < search[L.SEARCH_PROBES_END] / 4;
            probe += L.PROBE_WORDS
          ) {
            const bucket = buckets + (u32[query] ^ u32[probe + L.PROBE_MASK]);
            for (let at = u32[bucket]; at < u32[bucket + 1]; at++) {
              const count = countBits(u8[job[L.NEAR_HIGH] + at] ^ high | u8[job[L.NEAR_LOW] + at] ^ low);
              if (count - u32[probe + L.PROBE_LEAST] >>> 0 >= u32[probe + L.PROBE_SPAN]) continue;
              f64[out + u32[entries + 2 * at]] += weight *
                (f64[u32[probe + L.PROBE_FACTORS] / 8 + count] * f64[decay + u32[entries + 2 * at + 1]]);
            }
          }
        }
      }
    },

    ownWords(from, to, starts, planes, planeBytes, strands, weights, factors, factorCount, out): void {
      const { f64, u32 } = views, u16 = new Uint16Array(u32.buffer, planes), step = planeBytes / 2;
      for (let row = from; row < to; row++) {
        const start = u32[starts / 4 + row], end = u32[starts / 4 + row + 1];
        let total = 0;
        for (let list = 0; list < 2 * strands * step; list += 2 * step) {
          for (let i = start; i < end; i++) {
            for (let j = start; j <= i; j++) {
              const count = countBits(u16[i] ^ u16[list + j] | u16[step + i] ^ u16[list + step + j]);
              if (count >= factorCount) continue;
              total += (j < i ? 2 : 1) * f64[weights / 8 + i] * f64[weights / 8 + j] *
                f64[factors / 8 + count];
            }
          }
        }
        f64[out / 8 + row] = total;
      }
    },
  };
}
