// What the explorer's page is given. The command works it out, and the page's script only shows it.
import type { Call, TraceRecord, Unit } from '../../compiler/trace/record.ts';

export interface SourceUnit extends Unit {
  /** By line number, for the lines of the unit. Empty if the file was not found. */
  readonly source: Readonly<Record<number, string>>;
}

export interface PassView {
  readonly pass: string;
  /** Two numbers a line: the node's id, or `~number` for a block's heading; and the text's index in `texts`. */
  readonly lines: readonly number[];
  readonly replaced: readonly (readonly [number, number | string])[];
}

export interface FlowPicture {
  readonly width: number;
  readonly height: number;
  /** The centres. */
  readonly blocks: readonly { number: number; x: number; y: number; frequency: number }[];
  readonly edges: readonly { points: readonly number[]; isBack: boolean }[];
}

export const BLOCK_WIDTH = 56;
export const BLOCK_HEIGHT = 30;

export interface RangeRow {
  /** The block that it opens, or -1. */
  readonly opens: number;
  readonly nodes: readonly number[];
  readonly text: string;
  /** The moves before it. */
  readonly moves: readonly { kind: 'load' | 'store' | 'move'; node: number; text: string }[];
}

export interface RangeView {
  readonly allocator: string;
  readonly summary: string;
  /** The registers in use, then the slots. */
  readonly lanes: readonly string[];
  readonly registerLanes: number;
  readonly rows: readonly RangeRow[];
  /** `from` and `to` count in half rows: a row's uses are in its upper half, and its definitions in its lower. */
  readonly ranges: readonly { lane: number; from: number; to: number; node: number; name: string }[];
}

export interface Compilation {
  readonly name: string;
  readonly units: readonly SourceUnit[];
  readonly calls: readonly Call[];
  readonly origins: TraceRecord['origins'];
  readonly texts: readonly string[];
  readonly passes: readonly PassView[];
  /** A string says why there is none. */
  readonly flow: FlowPicture | string;
  readonly allocations: readonly RangeView[];
  readonly machineCode: readonly { text: string; nodes: readonly number[]; isMove: boolean }[];
}
