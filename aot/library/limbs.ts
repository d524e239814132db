// The operators of bigint. One is a block of 16-bit limbs in two's complement, lowest first and as few as can be, so
// equal numbers have equal limbs. Products of limbs fit the bit operators, and this file also runs as it is in JS.
export type Limbs = Uint16Array;

const BITS = 16;
const MASK = 0xffff;

export function ofInteger(value: number): Limbs {
  const high = Math.floor(value / 0x100000000);
  const limbs = new Uint16Array(4);
  limbs[0] = value;
  limbs[1] = value >> BITS;
  limbs[2] = high;
  limbs[3] = high >> BITS;
  return trimmed(limbs);
}

/** For one that is a safe integer. */
export function toInteger(a: Limbs): number {
  let value = isNegative(a) ? -1 : 0;
  for (let i = a.length - 1; i >= 0; i--) value = value * (MASK + 1) + a[i];
  return value;
}

export function isNegative(a: Limbs): boolean {
  return a[a.length - 1] > MASK >> 1;
}

export function isZero(a: Limbs): boolean {
  return a.length === 1 && a[0] === 0;
}

/** Of one that is not negative. */
export function bitLength(a: Limbs): number {
  return (a.length - 1) * BITS + 32 - Math.clz32(a[a.length - 1]);
}

export function compare(a: Limbs, b: Limbs): number {
  if (isNegative(a) !== isNegative(b)) return isNegative(a) ? -1 : 1;
  for (let i = Math.max(a.length, b.length) - 1; i >= 0; i--) {
    if (limb(a, i) !== limb(b, i)) return limb(a, i) - limb(b, i);
  }
  return 0;
}

export function add(a: Limbs, b: Limbs): Limbs {
  return sum(a, b, 1);
}

export function subtract(a: Limbs, b: Limbs): Limbs {
  return sum(a, b, -1);
}

export function negate(a: Limbs): Limbs {
  return sum(new Uint16Array(1), a, -1);
}

export function magnitude(a: Limbs): Limbs {
  return isNegative(a) ? negate(a) : a;
}

export function not(a: Limbs): Limbs {
  return combine(a, a, (x) => ~x);
}

export function and(a: Limbs, b: Limbs): Limbs {
  return combine(a, b, (x, y) => x & y);
}

export function or(a: Limbs, b: Limbs): Limbs {
  return combine(a, b, (x, y) => x | y);
}

export function xor(a: Limbs, b: Limbs): Limbs {
  return combine(a, b, (x, y) => x ^ y);
}

export function shiftLeft(a: Limbs, count: Limbs): Limbs {
  return shifted(a, toInteger(count));
}

export function shiftRight(a: Limbs, count: Limbs): Limbs {
  return shifted(a, -toInteger(count));
}

/** To the left, or for a negative count to the right. */
export function shifted(a: Limbs, count: number): Limbs {
  const whole = Math.floor(count / BITS);
  const part = count & (BITS - 1);
  const result = new Uint16Array(Math.max(1, a.length + whole + 1));
  for (let i = Math.max(0, whole); i < result.length; i++) {
    result[i] = (limb(a, i - whole) << part) | (i > whole ? limb(a, i - whole - 1) >> (BITS - part) : 0);
  }
  return trimmed(result);
}

export function asIntN(bits: number, a: Limbs): Limbs {
  return a.length * BITS <= bits
    ? a
    : cut(a, bits, bits > 0 && (a[(bits - 1) >> 4] >> ((bits - 1) & 15)) & 1 ? MASK : 0);
}

export function asUintN(bits: number, a: Limbs): Limbs {
  return a.length * BITS <= bits && !isNegative(a) ? a : cut(a, bits, 0);
}

export function multiply(a: Limbs, b: Limbs): Limbs {
  const x = magnitude(a);
  const y = magnitude(b);
  const product = new Uint16Array(x.length + y.length);
  for (let i = 0; i < x.length; i++) {
    let carry = 0;
    for (let j = 0; j < y.length; j++) {
      const total = Math.imul(x[i], y[j]) + product[i + j] + carry;
      product[i + j] = total;
      carry = total >>> BITS;
    }
    product[i + y.length] = carry;
  }
  return withSign(trimmed(product), isNegative(a) !== isNegative(b));
}

export function divide(a: Limbs, b: Limbs): Limbs {
  return withSign(quotientOf(magnitude(a), magnitude(b)), isNegative(a) !== isNegative(b));
}

export function remainder(a: Limbs, b: Limbs): Limbs {
  return subtract(a, multiply(divide(a, b), b));
}

/** Long division. With the divisor's top bit set, a digit guessed from the leading limbs is at most two too large. */
function quotientOf(dividend: Limbs, divisor: Limbs): Limbs {
  if (isZero(divisor)) throw new RangeError("division by zero");
  const scale = -bitLength(divisor) & (BITS - 1);
  const by = shifted(divisor, scale);
  const width = by.length - 1;
  const scaled = shifted(dividend, scale);
  const rest = new Uint16Array(scaled.length + 1);
  for (let i = 0; i < scaled.length; i++) rest[i] = scaled[i];
  const quotient = new Uint16Array(Math.max(1, rest.length - width + 1));
  for (let at = rest.length - width - 1; at >= 0; at--) {
    const leading = rest[at + width] * (MASK + 1) + rest[at + width - 1];
    let digit = Math.min(MASK, Math.floor(leading / by[width - 1]));
    for (let borrow = addMultiple(rest, at, by, -digit); borrow < 0; digit--) borrow += addMultiple(rest, at, by, 1);
    quotient[at] = digit;
  }
  return trimmed(quotient);
}

/** Returns the carry out of the limbs that it changed. */
function addMultiple(total: Limbs, at: number, a: Limbs, factor: number): number {
  let carry = 0;
  for (let i = 0; i < a.length; i++) {
    const part = total[at + i] + a[i] * factor + carry;
    total[at + i] = part;
    carry = Math.floor(part / (MASK + 1));
  }
  return carry;
}

function withSign(a: Limbs, mustNegate: boolean): Limbs {
  return mustNegate ? negate(a) : a;
}

function sum(a: Limbs, b: Limbs, sign: number): Limbs {
  const result = new Uint16Array(Math.max(a.length, b.length) + 1);
  let carry = 0;
  for (let i = 0; i < result.length; i++) {
    const total = limb(a, i) + Math.imul(sign, limb(b, i)) + carry;
    result[i] = total;
    carry = total >> BITS;
  }
  return trimmed(result);
}

function combine(a: Limbs, b: Limbs, operator: (x: number, y: number) => number): Limbs {
  const result = new Uint16Array(Math.max(a.length, b.length));
  for (let i = 0; i < result.length; i++) result[i] = operator(limb(a, i), limb(b, i));
  return trimmed(result);
}

/** The low `bits`, with `filling` above them. */
function cut(a: Limbs, bits: number, filling: number): Limbs {
  const top = bits >> 4;
  const above = -1 << (bits & 15);
  const result = new Uint16Array(top + 1);
  for (let i = 0; i < top; i++) result[i] = limb(a, i);
  result[top] = (limb(a, top) & ~above) | (filling & above);
  return trimmed(result);
}

/** @inline */
function limb(a: Limbs, index: number): number {
  return index < a.length ? a[index] : isNegative(a) ? MASK : 0;
}

function trimmed(a: Limbs): Limbs {
  let length = a.length;
  while (length > 1 && a[length - 1] === (a[length - 2] > MASK >> 1 ? MASK : 0)) length--;
  if (length === a.length) return a;
  const result = new Uint16Array(length);
  for (let i = 0; i < length; i++) result[i] = a[i];
  return result;
}
