// `--stress=deopt`: guards that fail from time to time for no reason, at the start of blocks and in the middle of them.
// The code stays valid. The intervals grow, so that a long run still ends.
import type { Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Condition, Memory, Type } from '../../compiler/ir/types.ts';
import { Global } from '../../host/region.ts';
import { JavaAlias } from './accesses.ts';
import type { Activation } from './activation.ts';
import { Speculation } from './speculation.ts';

const INSTRUCTIONS_PER_GUARD = 7;
/** Each interval is this power of two shorter than the whole run so far. */
const INTERVAL_SHIFT = 9;
/** A prime, so that successive failures fall on different guards of a loop. */
const SHORTEST_INTERVAL = 101;

const PASSED = new Access(Memory.I64, 0, JavaAlias.StressCounters);
const NEXT_FAILURE = new Access(Memory.I64, 8, JavaAlias.StressCounters);

export function deoptimizeNowAndThen(a: Activation): void {
  if (a.step % INSTRUCTIONS_PER_GUARD !== 0) return;
  const { builder } = a;
  const add = (left: Node, right: number): Node =>
    builder.binary(Op.Add, left, builder.graph.constant(Type.I64, right));
  const counters = builder.int(Global.StressCounters);
  const passed = add(builder.load(PASSED, counters), 1);
  const due = builder.load(NEXT_FAILURE, counters);
  const interval = add(builder.binary(Op.Shr, passed, builder.int(INTERVAL_SHIFT)), SHORTEST_INTERVAL);
  builder.store(PASSED, passed, counters);
  builder.store(
    NEXT_FAILURE,
    builder.select(Condition.Less, passed, due, due, builder.binary(Op.Add, passed, interval)),
    counters,
  );
  a.guard(Speculation.Stress, Condition.Less, passed, due);
}
