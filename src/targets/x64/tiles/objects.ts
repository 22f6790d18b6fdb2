// Tiles that make objects: in the thread's buffer, or in the frame.
import { Context } from '../../../host/context.ts';
import { regionBase } from '../../../host/region.ts';
import { pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { SMALL_OBJECT, prepareExit } from '../../common/calls.ts';
import type { Term } from '../../tiles.ts';
import { Alu, Cc } from '../encoder.ts';
import { THREAD, X64 } from '../registers.ts';
import type { Tiler } from './tiler.ts';

const ALLOCATION_TOP = pointee(THREAD, Context.AllocationTop);
const ALLOCATION_END = pointee(THREAD, Context.AllocationEnd);

export function allocate(t: Tiler, result: Term, stub: number, operands: readonly Term[], prefix: number): void {
  const { out } = t;
  const size = operands[0];
  const object = t.defineEarly(result);
  const end = t.temporary();
  const variableSize = t.isImmediate(size) && size.imm <= SMALL_OBJECT ? null : t.register(size);
  const encodeExit = prepareExit(t, result, object, stub, operands);
  t.selection.finishWithState(() => {
    const { site } = out.emission;
    const done = new Label();
    out.mov(4, out.at(object), ALLOCATION_TOP);
    if (variableSize === null) {
      out.lea(4, out.at(end), pointee(out.at(object), size.imm));
      out.alu(Alu.Cmp, 4, out.at(end), ALLOCATION_END);
    } else {
      // A large size could carry out of 32 bits, so compare it with the room that is left.
      out.mov(4, out.at(end), ALLOCATION_END);
      out.alu(Alu.Sub, 4, out.at(end), out.at(object));
      out.alu(Alu.Cmp, 4, out.at(variableSize), out.at(end));
    }
    out.detourIf(Cc.Above, done, () => encodeExit(site));
    if (variableSize !== null) out.lea(4, out.at(end), pointee(out.at(object), 0, out.at(variableSize)));
    out.store(4, ALLOCATION_TOP, out.at(end));
    if (prefix !== 0) out.aluImm(Alu.Add, 4, out.at(object), prefix);
    out.bind(done);
  });
}

export function frameObject(t: Tiler, result: Term, offset: number, size: number, prefix: number): void {
  const { out } = t;
  const object = t.define(result);
  t.finish(() => {
    const start = out.emission.objectArea + offset;
    for (let at = 0; at < size; at += 8) out.movImm(8, pointee(X64.rsp, start + at), 0);
    // A region offset has 32 bits, so only the low half of the base matters.
    out.lea(4, out.at(object), pointee(X64.rsp, (start + prefix - regionBase) | 0));
  });
}
