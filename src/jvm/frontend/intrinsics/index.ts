// The library methods that the front end builds itself.
import type { Node } from '../../../compiler/ir/graph.ts';
import type { JavaMethod } from '../../linking/members.ts';
import type { Activation } from '../activation.ts';
import { isEnabled } from '../disabled.ts';
import type { Intrinsic } from './intrinsic.ts';
import { NUMBER_INTRINSICS } from './numbers.ts';
import { OBJECT_INTRINSICS } from './objects.ts';
import { unsafeIntrinsics } from './unsafe.ts';

let byClass: Map<string, Map<string, Intrinsic>> | undefined;

function collect(): Map<string, Map<string, Intrinsic>> {
  const classes = Object.entries({ ...NUMBER_INTRINSICS, ...OBJECT_INTRINSICS, ...unsafeIntrinsics() });
  return new Map(classes.map(([name, methods]) => [name, new Map(Object.entries(methods))]));
}

/** See `Intrinsic` for the result. */
export function tryIntrinsic(a: Activation, method: JavaMethod, operands: Node[]): Node | null | undefined {
  if (!method.owner.loader.isBoot || !isEnabled('intrinsics')) return undefined;
  byClass ??= collect();
  return byClass.get(method.owner.name)?.get(method.name)?.(a, operands, method);
}
