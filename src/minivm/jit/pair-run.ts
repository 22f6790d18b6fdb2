// The pairs of a list loop, made side by side in the allocation buffer while nothing else allocates.
// In an open run the buffer's top is stale and the last pair's cdr is unwritten, so it must be closed before any
// safepoint. In return a pair costs one comparison and three stores, and its link needs no card mark.
import { type Builder, RARELY } from '../../compiler/ir/builder.ts';
import type { Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Condition, Memory, Type } from '../../compiler/ir/types.ts';
import { Header } from '../../heap/layout.ts';
import { Context } from '../../host/context.ts';
import { Kind, Opcode } from '../assembly/opcodes.ts';
import { Field, ZERO } from '../runtime/layout.ts';
import { Storage } from './operations.ts';
import type { Translation } from './translation.ts';

/** A safepoint changes these, so they are never known from an earlier access. */
const TOP = new Access(Memory.I32, Context.AllocationTop, Alias.Any);
const END = new Access(Memory.I32, Context.AllocationEnd, Alias.Any);
/** Its own class keeps the store from seeming to change the program's data. */
const NEW_TOP = new Access(Memory.I32, Context.AllocationTop, Alias.First + Storage.Buffer);
const SHAPE = new Access(Memory.I32, Header.Shape, Alias.Shape);
const CAR = new Access(Memory.Ref, Field.Car, Alias.First + Storage.Pair, 0, false);
const CDR = new Access(Memory.Ref, Field.Cdr, Alias.First + Storage.Pair, 0, false);
/** The link is reached from the new pair, which can then take the register of the one before it. No load sees it. */
const CDR_BEFORE = new Access(Memory.Ref, Field.Cdr - Field.PairSize, Alias.First + Storage.Pair, 0, false);

/** Whether an instruction may allocate, call or leave to the host, other than to stop the program with a fault. */
export function mayReachSafepoint(opcode: Opcode): boolean {
  const allocates =
    opcode === Opcode.Cons || opcode === Opcode.Clos || opcode === Opcode.Aloc || opcode === Opcode.Alst;
  return allocates || opcode >= Opcode.Call;
}

/** The state of an open run at one point of the code. */
export class PairRun {
  constructor(
    private readonly t: Translation,
    readonly last: Node,
    /** The highest address after which another pair fits, or 0 if `last` does not lie at the top of the buffer. */
    readonly limit: Node,
  ) {}

  /** Begins after a pair that was made in the usual way. */
  static open(t: Translation, pair: Node): PairRun {
    const { builder } = t;
    const { context } = builder.graph;
    const limit = builder.binary(Op.Sub, builder.load(END, context), builder.int(2 * Field.PairSize));
    const top = builder.load(TOP, context);
    return new PairRun(t, pair, builder.select(Condition.Equal, top, endOf(builder, pair), limit, builder.int(0)));
  }

  close(): void {
    const { builder, words } = this.t;
    const { context } = builder.graph;
    const [top, end] = [builder.load(TOP, context), endOf(builder, this.last)];
    builder.store(NEW_TOP, builder.select(Condition.Equal, this.limit, builder.int(0), top, end), context);
    builder.store(CDR, words.constant(ZERO), this.last);
  }

  /** Adds a pair. If there is no room, `addAsUsual` makes and links it, and a new run begins. */
  extend(element: Node, addAsUsual: () => Node): PairRun {
    const { builder, words, image } = this.t;
    const shape = image.objects.shapes[Kind.Pair];
    const [fits, full, join] = [builder.newBlock(), builder.newBlock(), builder.newBlock()];
    builder.branch(Condition.Above, builder.unary(Op.Bitcast, this.last, Type.I32), this.limit, full, fits, RARELY);

    builder.enter(fits);
    const pair = builder.unary(Op.Bitcast, endOf(builder, this.last), Type.Ref);
    builder.store(SHAPE, builder.int(shape), pair);
    builder.store(CAR, element, pair);
    builder.store(CDR_BEFORE, pair, pair);
    builder.jump(join);

    builder.enter(full);
    this.close();
    const next = PairRun.open(this.t, addAsUsual());
    builder.jump(join);

    builder.enter(join);
    const last = words.noteShape(builder.phi([pair, next.last]), shape);
    return new PairRun(this.t, last, builder.phi([this.limit, next.limit]));
  }
}

/** It holds only until the next safepoint. */
function endOf(builder: Builder, pair: Node): Node {
  return builder.binary(Op.Add, builder.unary(Op.Bitcast, pair, Type.I32), builder.int(Field.PairSize));
}
