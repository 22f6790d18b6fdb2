// Loads and stores as tiles see them, without the conversions that no CPU needs to carry out.
import { Place } from '../../targets/tiles.ts';
import type { Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { MEMORY_BYTES, Memory } from '../ir/types.ts';

export function placeOf({ op, access, inputs }: Node): Place {
  const first = op === Op.Store ? 1 : 0;
  const { memory, shift, displacement } = access!;
  if (inputs.length === first + 1) return new Place(memory, inputs[first], null, 0, displacement);
  // The zero extension is already in the register.
  const index = inputs[first + 1];
  return new Place(memory, inputs[first], index.op === Op.ZeroExtend ? index.inputs[0] : index, shift, displacement);
}

export function isSamePlace(a: Place, b: Place): boolean {
  const isSameAddress =
    a.base === b.base && a.index === b.index && a.shift === b.shift && a.displacement === b.displacement;
  return isSameAddress && a.memory === b.memory;
}

/** A narrow store has no use for the conversion that narrows its value. */
export function storedValue({ access, inputs }: Node): Node {
  const value = inputs[0];
  if (access!.memory >= Memory.I32) return value;
  const bits = 8 * MEMORY_BYTES[access!.memory];
  const mask = (1 << bits) - 1;
  const isMasked = value.op === Op.And && value.inputs[1].op === Op.Const && (value.inputs[1].imm & mask) === mask;
  return isMasked || (value.op === Op.SignExtend && value.imm >= bits) ? value.inputs[0] : value;
}
