// The one table that serves a compiled function's reference maps, stack traces, exception handlers and deoptimization.
// It is a single array of words and keeps nothing of the graph alive.
//
//   | entry count | entries, by ascending code offset | lists | frame states (see select/frame-states.ts) |
//
// A location is a distance in bytes from the frame's stack pointer. A negative one is a register, at its place in the
// exit frame that lies just below. A call leaves nothing in registers.
import type { Op } from '../ir/ops.ts';
import type { Type } from '../ir/types.ts';
import { StateField, TYPE_BITS, ValueTag, decodeConstant } from '../select/frame-states.ts';

const enum Entry {
  Offset,
  Op,
  Tag,
  Landing,
  State,
  /** Where its list begins: the count of references, their locations, then the locations of the state's values. */
  List,
  Size,
}

const enum Table {
  EntryCount,
  States,
  Entries,
}

export type RecordedValue =
  | { readonly kind: 'stack'; readonly type: Type; readonly offset: number }
  | { readonly kind: 'constant'; readonly type: Type; readonly value: number | bigint }
  | { readonly kind: 'root'; readonly cell: number }
  | RecordedObject;

/** An object that was never allocated, with the fields of `Op.Virtual`. All mentions of one object are identical. */
export interface RecordedObject {
  readonly kind: 'virtual';
  readonly imm: number;
  readonly table: readonly number[];
  readonly inputs: readonly RecordedValue[];
}

export interface RecordedPosition {
  readonly method: number;
  readonly position: number;
}

export interface RecordedFrame extends RecordedPosition {
  readonly values: readonly (RecordedValue | null)[];
}

export class SafepointTable {
  constructor(readonly words: Int32Array) {}

  get count(): number {
    return this.words[Table.EntryCount];
  }

  /** The safepoint whose return address or faulting instruction lies at this offset in the code, or -1. */
  indexAt(offset: number): number {
    let low = 0;
    let high = this.count;
    while (low < high) {
      const middle = (low + high) >> 1;
      const found = this.field(middle, Entry.Offset);
      if (found === offset) return middle;
      if (found < offset) low = middle + 1;
      else high = middle;
    }
    return -1;
  }

  offsetAt(index: number): number {
    return this.field(index, Entry.Offset);
  }

  opAt(index: number): Op {
    return this.field(index, Entry.Op);
  }

  tagAt(index: number): number {
    return this.field(index, Entry.Tag);
  }

  /** The offset in the code at which an exception from this call is caught, or -1. */
  landingAt(index: number): number {
    return this.field(index, Entry.Landing);
  }

  /** The locations that hold a reference or null, each once. */
  referencesAt(index: number): Int32Array {
    const list = this.field(index, Entry.List);
    return this.words.subarray(list + 1, list + 1 + this.words[list]);
  }

  /** The activations, outermost first. */
  positionsAt(index: number): RecordedPosition[] {
    const { words } = this;
    return this.statesAt(index).map((state) => ({
      method: words[state + StateField.Method] >>> 0,
      position: words[state + StateField.Position],
    }));
  }

  /** The activations with their values, outermost first. */
  framesAt(index: number): RecordedFrame[] {
    const { words } = this;
    const list = this.field(index, Entry.List);
    const reader = new ValueReader(words, list + 1 + words[list]);
    return this.statesAt(index).map((state) => ({
      method: words[state + StateField.Method] >>> 0,
      position: words[state + StateField.Position],
      values: reader.readList(state + StateField.ValueCount),
    }));
  }

  private statesAt(index: number): number[] {
    const base = this.words[Table.States];
    const states: number[] = [];
    for (let state = this.field(index, Entry.State); state >= 0; state = this.words[base + state + StateField.Parent]) {
      states.push(base + state);
    }
    return states.reverse();
  }

  private field(index: number, field: Entry): number {
    return this.words[Table.Entries + index * Entry.Size + field];
  }
}

class ValueReader {
  private next = 0;
  private readonly objects = new Map<number, RecordedObject>();

  constructor(
    private readonly words: Int32Array,
    private readonly locations: number,
  ) {}

  /** Reads a count and as many values. */
  readList(start: number): (RecordedValue | null)[] {
    this.next = start;
    return Array.from({ length: this.word() }, () => this.readValue());
  }

  private word(): number {
    return this.words[this.next++];
  }

  private readValue(): RecordedValue | null {
    const first = this.word();
    const type: Type = first & ((1 << TYPE_BITS) - 1);
    switch (first >> TYPE_BITS) {
      case ValueTag.Located:
        return { kind: 'stack', type, offset: this.words[this.locations + this.word()] };
      case ValueTag.Constant:
        return { kind: 'constant', type, value: decodeConstant(type, this.word(), this.word()) };
      case ValueTag.Root:
        return { kind: 'root', cell: this.word() };
      case ValueTag.Virtual:
        return this.readObject();
      default:
        return null;
    }
  }

  private readObject(): RecordedObject {
    const identity = this.word();
    const imm = this.word();
    const table = Array.from({ length: this.word() }, () => this.word());
    const inputs = this.readList(this.next) as RecordedValue[];
    if (!this.objects.has(identity)) this.objects.set(identity, { kind: 'virtual', imm, table, inputs });
    return this.objects.get(identity)!;
  }
}

/** Safepoints must be added in the order of their offsets. */
export class SafepointTableBuilder {
  private readonly entries: number[] = [];
  /** After `add`, the caller appends the safepoint's list here. */
  readonly lists: number[] = [];

  add(offset: number, op: Op, tag: number, landing: number, state: number): void {
    this.entries.push(offset, op, tag, landing, state, this.lists.length);
  }

  build(states: readonly number[]): SafepointTable {
    const { entries, lists } = this;
    const listStart = Table.Entries + entries.length;
    const words = new Int32Array(listStart + lists.length + states.length);
    words[Table.EntryCount] = entries.length / Entry.Size;
    words[Table.States] = listStart + lists.length;
    words.set(entries, Table.Entries);
    for (let i = Table.Entries + Entry.List; i < listStart; i += Entry.Size) words[i] += listStart;
    words.set(lists, listStart);
    words.set(states, words[Table.States]);
    return new SafepointTable(words);
  }
}
