// Field and method descriptors (JVMS 4.3), and the names that messages use for them.
import { JavaError } from './java-error.ts';

/** The first character of a descriptor, with arrays counted as `L`. */
export type Kind = 'Z' | 'B' | 'C' | 'S' | 'I' | 'J' | 'F' | 'D' | 'L' | 'V';

export const MAX_ARRAY_DIMENSIONS = 255;
/** The receiver counts. */
export const MAX_ARGUMENT_SLOTS = 255;

/** For code that reads names and descriptors as bytes. */
// prettier-ignore
export const enum Ascii {
  OpenParenthesis = 0x28, CloseParenthesis = 0x29, Slash = 0x2f, Zero = 0x30, Nine = 0x39, Semicolon = 0x3b,
  LessThan = 0x3c, D = 0x44, F = 0x46, J = 0x4a, L = 0x4c, V = 0x56, OpenBracket = 0x5b,
}

// prettier-ignore
export const PRIMITIVE_NAMES: Readonly<Record<string, string>> = {
  Z: 'boolean', B: 'byte', C: 'char', S: 'short', I: 'int', J: 'long', F: 'float', D: 'double', V: 'void',
};

export function kindOf(descriptor: string): Kind {
  return descriptor[0] === '[' ? 'L' : (descriptor[0] as Kind);
}

export function slotsOf(kind: Kind): 0 | 1 | 2 {
  if (kind === 'V') return 0;
  return kind === 'J' || kind === 'D' ? 2 : 1;
}

/** log2 of the size of a field or element. */
export function sizeShiftOf(kind: Kind): 0 | 1 | 2 | 3 {
  if (kind === 'Z' || kind === 'B') return 0;
  if (kind === 'C' || kind === 'S') return 1;
  return kind === 'J' || kind === 'D' ? 3 : 2;
}

export interface Signature {
  /** Descriptors. The receiver is not among them. */
  readonly parameters: readonly string[];
  readonly parameterKinds: readonly Kind[];
  readonly parameterSlots: number;
  readonly result: string;
  readonly resultKind: Kind;
}

const signatures = new Map<string, Signature>();

/** Methods keep the signatures that they have, and the rest may name only classes that were unloaded. */
export function forgetSignatures(): void {
  signatures.clear();
}

function parseSignature(descriptor: string): Signature {
  const parameters: string[] = [];
  let at = 1;
  while (descriptor[at] !== ')') {
    const start = at;
    while (descriptor[at] === '[') at++;
    at = descriptor[at] === 'L' ? descriptor.indexOf(';', at) + 1 : at + 1;
    if (at === 0 || at >= descriptor.length)
      throw new JavaError('ClassFormatError', `Illegal signature "${descriptor}"`);
    parameters.push(descriptor.slice(start, at));
  }
  const parameterKinds = parameters.map(kindOf);
  const parameterSlots = parameterKinds.reduce((slots: number, kind) => slots + slotsOf(kind), 0);
  const result = descriptor.slice(at + 1);
  return { parameters, parameterKinds, parameterSlots, result, resultKind: kindOf(result) };
}

export function signatureOf(descriptor: string): Signature {
  let signature = signatures.get(descriptor);
  if (signature === undefined) signatures.set(descriptor, (signature = parseSignature(descriptor)));
  return signature;
}

export function dotted(internalName: string): string {
  return internalName.replaceAll('/', '.');
}

export function slashed(binaryName: string): string {
  return binaryName.replaceAll('.', '/');
}

/** A type as Java source spells it, such as `java.lang.String[]`. */
export function sourceName(descriptor: string): string {
  if (descriptor[0] === '[') return `${sourceName(descriptor.slice(1))}[]`;
  return descriptor[0] === 'L' ? dotted(descriptor.slice(1, -1)) : PRIMITIVE_NAMES[descriptor];
}

/** A method as linkage errors spell it, such as `void java.lang.Object.wait(long)`. */
export function sourceSignature(qualifiedName: string, descriptor: string): string {
  const { parameters, result } = signatureOf(descriptor);
  return `${sourceName(result)} ${qualifiedName}(${parameters.map(sourceName).join(', ')})`;
}
