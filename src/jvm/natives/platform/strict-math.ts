// java.lang.StrictMath, whose results must be fdlibm's to the last bit.
// V8's Math descends from that library. Three of its functions take shortcuts that fdlibm does not, undone here.
import { cFunction } from '../../../host/libc.ts';
import type { NativeTable } from '../native.ts';

/** What is left of pi after `Math.PI`. */
const PI_TAIL = 1.2246467991473532e-16;
/** fdlibm's exp(1) is one place above the double nearest to e, which V8 returns. */
const FDLIBM_E = Math.E + 2 * Number.EPSILON;

/** V8 ignores the sign of an `x` that is tiny beside `y`, where fdlibm still reflects the angle. */
function atan2(y: number, x: number): number {
  const angle = Math.atan2(y, x);
  const skippedReflection = x < 0 && Math.abs(angle) === Math.PI / 2 && Number.isFinite(y);
  return skippedReflection ? Math.sign(y) * (Math.PI - (Math.PI / 2 - PI_TAIL)) : angle;
}

function cosh(x: number): number {
  return Math.abs(x) === 1 ? 0.5 * FDLIBM_E + 0.5 / FDLIBM_E : Math.cosh(x);
}

/** V8 returns a small argument unchanged, where fdlibm still uses its formula. */
function tanh(x: number): number {
  if (Math.abs(x) >= 1) return Math.tanh(x);
  const t = Math.expm1(-2 * Math.abs(x));
  return Math.sign(x) * (-t / (t + 2));
}

export const strictMathNatives: NativeTable = {
  'java/lang/StrictMath': {
    sin: Math.sin,
    cos: Math.cos,
    tan: Math.tan,
    asin: Math.asin,
    acos: Math.acos,
    atan: Math.atan,
    atan2,
    sinh: Math.sinh,
    cosh,
    tanh,
    log: Math.log,
    log10: Math.log10,
    log1p: Math.log1p,
    expm1: Math.expm1,
    // The remainder is exact, so every C library agrees on it.
    IEEEremainder: cFunction('double remainder(double, double)'),
  },
};
