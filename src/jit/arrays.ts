// Typed arrays and raw memory in built code. Any two views may share a buffer, so all accesses are of one alias class.
import type { Node } from '../compiler/ir/graph.ts';
import { Op } from '../compiler/ir/ops.ts';
import { Access, Alias, Condition, Type } from '../compiler/ir/types.ts';
import type { ElementType } from './api.ts';
import type { Body, MaybeNode } from './body.ts';
import { Trap } from './runtime.ts';
import { type Element, elementNamed } from './types.ts';
import { ValueNode, nodeOf } from './values.ts';

/** Where an access goes. Null where control never comes. */
export type Place = { readonly base: Node; readonly index: MaybeNode } | null;

function accessTo({ memory, shift }: Element, index: MaybeNode): Access {
  return new Access(memory, 0, Alias.First, index === null ? 0 : shift);
}

export function loadFrom(body: Body, element: Element, place: Place): ValueNode {
  return new ValueNode(
    body,
    element.loaded,
    place && body.ir.load(accessTo(element, place.index), place.base, place.index),
  );
}

export function storeTo(body: Body, element: Element, place: Place, value: unknown): void {
  const node = nodeOf(body, element.loaded, value, 'a store');
  if (place !== null) body.ir.store(accessTo(element, place.index), node!, place.base, place.index);
}

export class ArrayNode {
  private readonly layout: Element;

  constructor(
    private readonly body: Body,
    readonly element: ElementType,
    readonly address: ValueNode,
    readonly length: ValueNode,
  ) {
    this.layout = elementNamed(element, body.signature.name);
  }

  get description(): string {
    return `an array of type ${this.element}[]`;
  }

  get(index: unknown): ValueNode {
    return loadFrom(this.body, this.layout, this.placeOf('get', index, true));
  }

  set(index: unknown, value: unknown): void {
    storeTo(this.body, this.layout, this.placeOf('set', index, true), value);
  }

  load(index: unknown): ValueNode {
    return loadFrom(this.body, this.layout, this.placeOf('load', index, false));
  }

  store(index: unknown, value: unknown): void {
    storeTo(this.body, this.layout, this.placeOf('store', index, false), value);
  }

  private placeOf(operation: string, index: unknown, isChecked: boolean): Place {
    const { body } = this;
    const isLive = body.isLive(operation);
    const base = this.address.read(body, operation);
    const position = nodeOf(body, 'i32', index, `the index of ${operation}`);
    if (!isLive) return null;
    if (isChecked && !body.check(Condition.Below, position!, this.length.read(body, operation)!, Trap.OutOfRange))
      return null;
    return { base: base!, index: body.ir.unary(Op.ZeroExtend, position!, Type.I64) };
  }
}
