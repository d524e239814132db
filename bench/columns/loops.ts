// The loops of loops.c in JS, over typed arrays.

const ARRAYS = {
  u8: Uint8Array,
  i16: Int16Array,
  i32: Int32Array,
  i64: BigInt64Array,
  f32: Float32Array,
  f64: Float64Array,
};

type Element = keyof typeof ARRAYS;
type ArrayOf<E extends Element> = (typeof ARRAYS)[E]["prototype"];

export interface Loop {
  /** Of the output and the two inputs. */
  readonly elements: readonly Element[];
  /** Binds the loop to its buffers. */
  readonly over: (buffers: readonly ArrayBuffer[]) => (length: number) => unknown;
}

/** Floats are small multiples of a quarter, so that clang's fused operations round nothing differently. */
export function fill(element: Element, buffer: ArrayBuffer, seed: number): ArrayBuffer {
  const view = viewOf(element, buffer);
  for (let i = 0, state = seed; i < view.length; i++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    const integer = state >> (element === "u8" ? 24 : 16);
    view[i] = element === "i64" ? BigInt(state) << 8n : element.startsWith("f") ? (state >> 22) / 4 : integer;
  }
  return buffer;
}

function viewOf<E extends Element>(element: E, buffer: ArrayBuffer): ArrayOf<E> {
  return new ARRAYS[element](buffer);
}

function loop<O extends Element, A extends Element, B extends Element>(
  elements: [O, A, B],
  run: (out: ArrayOf<O>, a: ArrayOf<A>, b: ArrayOf<B>, n: number) => unknown,
): Loop {
  const over: Loop["over"] = ([out, a, b]) => {
    const views = [viewOf(elements[0], out), viewOf(elements[1], a), viewOf(elements[2], b)] as const;
    return (length) => run(views[0], views[1], views[2], length);
  };
  return { elements, over };
}

const clamp = (value: number) => (value < 0 ? 0 : Math.min(value, 255));

export const LOOPS: Record<string, Loop> = {
  add_i32: loop(["i32", "i32", "i32"], (out, a, b, n) => {
    for (let i = 0; i < n; i++) out[i] = a[i] + b[i];
  }),
  price_f64: loop(["f64", "f64", "f64"], (out, a, b, n) => {
    for (let i = 0; i < n; i++) out[i] = a[i] * (1 - b[i]);
  }),
  axpy_in_place: loop(["f32", "f32", "u8"], (y, x, _, n) => {
    for (let i = 0; i < n; i++) y[i] += 2.5 * x[i];
  }),
  filter_range: loop(["u8", "i32", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = +(a[i] >= -1000) & +(a[i] < 5000);
  }),
  filter_two_columns: loop(["u8", "i32", "f64"], (out, a, b, n) => {
    for (let i = 0; i < n; i++) out[i] = +(a[i] > 0) & +(b[i] < 10);
  }),
  filter_in_list: loop(["u8", "i16", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = +(a[i] === 3 || a[i] === 170 || a[i] === -900);
  }),
  sum_i32: loop(["u8", "i32", "u8"], (_out, a, _, n) => {
    let sum = 0;
    for (let i = 0; i < n; i++) sum += a[i];
    return sum;
  }),
  sum_where: loop(["u8", "i32", "i64"], (_, key, value, n) => {
    let sum = 0n;
    for (let i = 0; i < n; i++) if (key[i] > 100) sum = BigInt.asIntN(64, sum + value[i]);
    return sum;
  }),
  count_equal: loop(["u8", "u8", "u8"], (_out, a, _, n) => {
    let count = 0;
    for (let i = 0; i < n; i++) if (a[i] === 7) count++;
    return count;
  }),
  min_and_max: loop(["u8", "i32", "u8"], (_out, a, _, n) => {
    let least = 2 ** 31 - 1;
    let most = -(2 ** 31);
    for (let i = 0; i < n; i++) {
      if (a[i] < least) least = a[i];
      if (a[i] > most) most = a[i];
    }
    return most - least;
  }),
  max_i64: loop(["u8", "i64", "u8"], (_out, a, _, n) => {
    let most = -(2n ** 63n);
    for (let i = 0; i < n; i++) if (a[i] > most) most = a[i];
    return most;
  }),
  any_negative: loop(["u8", "i32", "u8"], (_out, a, _, n) => {
    let found = 0;
    for (let i = 0; i < n; i++) if (a[i] < -30000) found = 1;
    return found;
  }),
  dot_i16: loop(["u8", "i16", "i16"], (_, a, b, n) => {
    let sum = 0;
    for (let i = 0; i < n; i++) sum = (sum + a[i] * b[i]) | 0;
    return sum >>> 0;
  }),
  case_when: loop(["i32", "i32", "i32"], (out, a, b, n) => {
    for (let i = 0; i < n; i++) out[i] = a[i] < 0 ? -a[i] : a[i] < 10000 ? b[i] * 3 : 0;
  }),
  update_where: loop(["f32", "f32", "u8"], (out, a, chosen, n) => {
    for (let i = 0; i < n; i++) if (chosen[i] & 1) out[i] = a[i] * 2;
  }),
  coalesce_bitmap: loop(["i32", "i32", "u8"], (out, a, valid, n) => {
    for (let i = 0; i < n; i++) out[i] = (valid[i >> 3] >> (i & 7)) & 1 ? a[i] : -1;
  }),
  hash_u32: loop(["i32", "i32", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) {
      let h = a[i];
      h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
      h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
      out[i] = h ^ (h >>> 16);
    }
  }),
  i32_to_f64: loop(["f64", "i32", "u8"], (out, a, _, n) => {
    for (let i = n - 1; i >= 0; i--) out[i] = a[i] * 0.5;
  }),
  bucket_by_day: loop(["i32", "i32", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = ((a[i] / 1440) | 0) + i;
  }),
  deltas: loop(["i64", "i64", "u8"], (out, a, _, n) => {
    out[0] = a[0];
    for (let i = 1; i < n; i++) out[i] = a[i] - a[i - 1];
  }),
  struct_of_columns: loop(["i64", "i32", "i32"], (out, a, b, n) => {
    for (let i = 0; i < n; i++) out[i] = BigInt(a[i]) * BigInt(b[i]);
  }),
  dictionary: loop(["f32", "u8", "f32"], (out, code, entry, n) => {
    for (let i = 0; i < n; i++) out[i] = entry[code[i]];
  }),
  to_upper: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = a[i] >= 97 && a[i] <= 122 ? a[i] - 32 : a[i];
  }),
  brighten: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = clamp(a[i] + 40);
  }),
  contrast: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = clamp((((a[i] - 128) * 300) >> 8) + 128);
  }),
  threshold: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = a[i] > 100 ? 255 : 0;
  }),
  average: loop(["u8", "u8", "u8"], (out, a, b, n) => {
    for (let i = 0; i < n; i++) out[i] = (a[i] + b[i] + 1) >> 1;
  }),
  multiply_layers: loop(["u8", "u8", "u8"], (out, a, b, n) => {
    for (let i = 0; i < n; i++) out[i] = ((a[i] * b[i]) / 255) | 0;
  }),
  absolute_differences: loop(["u8", "u8", "u8"], (_, a, b, n) => {
    let sum = 0;
    for (let i = 0; i < n; i++) sum += Math.abs(a[i] - b[i]);
    return sum;
  }),
  bytes_to_floats: loop(["f32", "u8", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = a[i] * (1 / 256);
  }),
  floats_to_bytes: loop(["u8", "f32", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = Math.min(255, Math.max(0, a[i] * 4));
  }),
  rgb_to_gray: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = (77 * a[3 * i] + 150 * a[3 * i + 1] + 29 * a[3 * i + 2]) >> 8;
  }),
  rgba_to_gray: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = (77 * a[4 * i] + 150 * a[4 * i + 1] + 29 * a[4 * i + 2]) >> 8;
  }),
  premultiply: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let at = 0; at < 4 * n; at += 4) {
      const alpha = a[at + 3];
      out[at] = (a[at] * alpha) >> 8;
      out[at + 1] = (a[at + 1] * alpha) >> 8;
      out[at + 2] = (a[at + 2] * alpha) >> 8;
      out[at + 3] = alpha;
    }
  }),
  rgb_to_bgra: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) {
      out[4 * i] = a[3 * i + 2];
      out[4 * i + 1] = a[3 * i + 1];
      out[4 * i + 2] = a[3 * i];
      out[4 * i + 3] = 255;
    }
  }),
  mirror: loop(["i32", "i32", "u8"], (out, a, _, n) => {
    for (let i = 0; i < n; i++) out[i] = a[n - 1 - i];
  }),
  blur: loop(["u8", "u8", "u8"], (out, a, _, n) => {
    for (let y = 1; y < 4; y++) {
      for (let at = y * n + 1; at < y * n + n - 1; at++)
        out[at] = (a[at - n] + a[at - 1] + 4 * a[at] + a[at + 1] + a[at + n] + 4) >> 3;
    }
  }),
};
