// The optional instructions that the tiles and the kernels can use, as CPUID reports them.
import { functionAt } from '../../host/libc.ts';
import { regionBase } from '../../host/region.ts';
import { pointee } from '../address.ts';
import { Encoder } from './encoder.ts';
import { X64 } from './registers.ts';

export interface CpuFeatures {
  readonly sse41: boolean;
  readonly popcnt: boolean;
  readonly lzcnt: boolean;
  readonly bmi1: boolean;
  readonly bmi2: boolean;
  readonly avx: boolean;
  readonly avx2: boolean;
  readonly fma: boolean;
}

/** What every x86-64 processor has. */
export const BASELINE_FEATURES: CpuFeatures = {
  sse41: false,
  popcnt: false,
  lzcnt: false,
  bmi1: false,
  bmi2: false,
  avx: false,
  avx2: false,
  fma: false,
};

const enum Leaf {
  Highest = 0,
  Basic = 1,
  Structured = 7,
  Extended = 0x8000_0001,
}

/** The bits of XCR0 that say that the kernel saves the SSE and AVX registers. */
const VECTOR_STATE = 0b110;

interface Answer {
  readonly eax: number;
  readonly ebx: number;
  readonly ecx: number;
}

/** A function that runs one instruction with the given eax and with ecx zero. */
function createQuery(instruction: (code: Encoder) => void): (eax: number) => Answer {
  const code = new Encoder();
  code.push(X64.rbx);
  code.mov(4, X64.rax, X64.rdi);
  code.movImm(4, X64.rcx, 0);
  instruction(code);
  [X64.rax, X64.rbx, X64.rcx].forEach((register, i) => code.store(4, pointee(X64.rsi, 4 * i), register));
  code.pop(X64.rbx);
  code.ret();
  const run = functionAt<void>(regionBase + code.install(), 'void', ['uint32_t', 'void *']);
  return (input) => {
    const words = new Uint32Array(3);
    run(input, new Uint8Array(words.buffer));
    return { eax: words[0], ebx: words[1], ecx: words[2] };
  };
}

function hasBit(word: number, bit: number): boolean {
  return ((word >>> bit) & 1) === 1;
}

export function detectFeatures(): CpuFeatures {
  const cpuid = createQuery((code) => code.cpuid());
  const basic = cpuid(Leaf.Basic).ecx;
  const structured = cpuid(Leaf.Highest).eax >= Leaf.Structured ? cpuid(Leaf.Structured).ebx : 0;
  const hasXgetbv = hasBit(basic, 27);
  const savedState = hasXgetbv ? createQuery((code) => code.xgetbv())(0).eax : 0;
  const avx = hasBit(basic, 28) && (savedState & VECTOR_STATE) === VECTOR_STATE;
  return {
    sse41: hasBit(basic, 19),
    popcnt: hasBit(basic, 23),
    lzcnt: hasBit(cpuid(Leaf.Extended).ecx, 5),
    bmi1: hasBit(structured, 3),
    bmi2: hasBit(structured, 8),
    avx,
    avx2: avx && hasBit(structured, 5),
    fma: avx && hasBit(basic, 12),
  };
}

let detected: CpuFeatures | undefined;

export function hostFeatures(): CpuFeatures {
  return (detected ??= detectFeatures());
}
