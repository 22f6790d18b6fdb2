// java.lang.StrictMath, whose results must be fdlibm's to the last bit. V8's Math is a port of that same library.
import { cFunction } from '../../../host/libc.ts';
import type { NativeTable } from '../native.ts';

const { sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, log, log10, log1p, expm1, sqrt } = Math;

export const strictMathNatives: NativeTable = {
  'java/lang/StrictMath': {
    sin,
    cos,
    tan,
    asin,
    acos,
    atan,
    atan2,
    sinh,
    cosh,
    tanh,
    log,
    log10,
    log1p,
    expm1,
    sqrt,
    // The remainder is exact, so every C library agrees on it.
    IEEEremainder: cFunction('double remainder(double, double)'),
  },
};
