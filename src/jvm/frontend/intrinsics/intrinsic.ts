// The form of an intrinsic: a library method that the front end builds as IR, in place of a call.
import type { Node } from '../../../compiler/ir/graph.ts';
import type { JavaMethod } from '../../linking/members.ts';
import type { Activation } from '../activation.ts';

/**
 * Builds a library method's effect in its caller `a`, and returns its result, or null if it is void. It returns
 * undefined, having built nothing that matters, to leave the call as it is. A receiver has been checked for null.
 * A guard that fails makes the interpreter run the whole call, so guards must come before any effect.
 */
export type Intrinsic = (a: Activation, operands: Node[], method: JavaMethod) => Node | null | undefined;

/** By internal class name, and then by method name. An intrinsic serves all overloads. */
export type IntrinsicTable = Readonly<Record<string, Readonly<Record<string, Intrinsic>>>>;
