// The opcodes' names, apart from opcodes.ts so that a run which lists no bytecode does not load them.
import { Opcode } from './opcodes.ts';

// The bundler makes a `const enum` an object wherever it is used as one, but the type checker does not know that.
// @ts-expect-error
export const OPCODE_NAMES: Readonly<Record<number, string>> = Opcode;
