// What is kept of one compilation for `conche-lab explore`. It passes as JSON between two processes of one build.
import type { Location, Move } from '../../regalloc/contract.ts';

/** The environment variable that asks for traces. It holds a `TraceRequest` as JSON. */
export const TRACE_VARIABLE = 'CONCHE_TRACE';

export interface TraceRequest {
  readonly pattern: string;
  /** Gains a line for each compilation: a `TraceRecord`, or only the name if the pattern does not match. */
  readonly file: string;
}

export const NONE = -1;

/** A method or a procedure, in the guest's own code. */
export interface Unit {
  readonly name: string;
  /** From the root of the sources. */
  readonly sourcePath: string | undefined;
  readonly instructions: readonly { position: number; text: string; line: number }[];
}

/** A node of the inlining tree. The first is the function itself. */
export interface Call {
  readonly caller: number;
  readonly position: number;
  readonly name: string;
  reason: string;
  /** `NONE` unless it was inlined. */
  unit: number;
}

export interface Snapshot {
  readonly pass: string;
  /** Pairs of a node's id and its text. A block's heading has `~number` for an id. */
  readonly lines: readonly (readonly [number, string])[];
  /** The nodes that this pass replaced, and by what: a node, or the text of a constant. */
  readonly replaced: readonly (readonly [number, number | string])[];
}

export interface TraceRecord {
  readonly name: string;
  readonly units: readonly Unit[];
  readonly calls: readonly Call[];
  /** By node: the call and the position that it came from. */
  readonly origins: readonly (readonly [number, number] | null)[];
  readonly snapshots: readonly Snapshot[];
  /** By final block: the number that the snapshots call it by. */
  readonly blockNumbers: readonly number[];
  /** The allocator's input, as a corpus. */
  readonly corpus: string;
  readonly allocator: string;
  readonly allocation: {
    locations: readonly Location[];
    moves: readonly Move[];
    order?: readonly (readonly number[])[];
  };
  /** By machine value: its node, or the text of a constant, or `NONE` for a temporary. */
  readonly nodeOfValue: readonly (number | string)[];
  /** By machine instruction: the root of its tile, then the other nodes that the tile covers. */
  readonly nodesOfInstruction: readonly (readonly number[])[];
  /** Each line with the machine instruction that it encodes, or else the value that it moves. */
  readonly machineCode: readonly { text: string; instruction: number; moved: number }[];
}
