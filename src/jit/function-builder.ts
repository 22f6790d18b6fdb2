// The builder that the user's callback receives.
import { FrameState, type Graph, type Node } from '../compiler/ir/graph.ts';
import { Op } from '../compiler/ir/ops.ts';
import { Condition, Type } from '../compiler/ir/types.ts';
import type { Callee, ElementType, ParameterType } from './api.ts';
import { ArrayNode, type Place, loadFrom, storeTo } from './arrays.ts';
import { Body } from './body.ts';
import { cAddressOf } from './c-function.ts';
import { Control } from './control.ts';
import { type Routine, routineOf } from './routine.ts';
import { Trap, addressOf, isArrayOf } from './runtime.ts';
import { IR_TYPES, describe, elementNamed, elementOf, requireScalar } from './types.ts';
import { ValueNode, VariableNode, nodeOf } from './values.ts';

export class FunctionBuilder extends Control {
  readonly self: Callee;

  private constructor(private readonly routine: Routine) {
    super(new Body(routine.signature));
    this.self = Object.freeze({ signature: routine.signature });
  }

  static build(routine: Routine, callback: (...args: unknown[]) => unknown): Graph {
    const builder = new FunctionBuilder(routine);
    const { body } = builder;
    const { result } = routine.signature;
    const buildAll = (): unknown => {
      const last = callback(builder, ...builder.parameters());
      if (body.endedBy !== undefined || last instanceof Promise) return last;
      if (result === 'void') return builder.return();
      const advice = last instanceof ValueNode ? ': write b.return(value), not return value' : '';
      return body.fail(`a path reaches the end without returning ${result}${advice}`);
    };
    try {
      body.within('compile', buildAll, callback);
    } finally {
      body.scope.isOpen = false;
    }
    return body.finish(routine.record);
  }

  /** An array takes two slots: its address and its length. */
  private parameters(): (ValueNode | ArrayNode)[] {
    const { body } = this;
    let slot = 0;
    return body.signature.params.map((type) => {
      const element = elementOf(type);
      const next = (scalar: keyof typeof IR_TYPES): ValueNode =>
        new ValueNode(body, scalar, body.ir.parameter(IR_TYPES[scalar], slot++));
      return element === undefined
        ? next(type as keyof typeof IR_TYPES)
        : new ArrayNode(body, element, next('i64'), next('i32'));
    });
  }

  constant(type: unknown, value: unknown): ValueNode {
    const { body } = this;
    requireScalar(type, `${body.signature.name}, constant`);
    return new ValueNode(body, type, nodeOf(body, type, value, 'constant'));
  }

  variable(type: unknown, initial: unknown = type === 'bool' ? false : 0): VariableNode {
    const { body } = this;
    requireScalar(type, `${body.signature.name}, variable`);
    body.isLive('variable');
    const variable = new VariableNode(body, type);
    variable.set(new ValueNode(body, type, nodeOf(body, type, initial, 'variable')));
    return variable;
  }

  table(element: ElementType, contents: Uint8Array): ArrayNode {
    const { body } = this;
    const layout = elementNamed(element, `${body.signature.name}, table`);
    if (!isArrayOf(layout, contents)) body.fail(`table needs ${layout.arrays[0]} here, not ${describe(contents)}`);
    const copy = new Uint8Array(contents.buffer, contents.byteOffset, contents.byteLength).slice();
    this.routine.tables.push(copy);
    return new ArrayNode(body, element, this.constant('i64', addressOf(copy)), this.constant('i32', contents.length));
  }

  select(condition: unknown, ifTrue: unknown, ifFalse: unknown): ValueNode {
    const { body } = this;
    const isLive = body.isLive('select');
    if (!(ifTrue instanceof ValueNode))
      return body.fail(`select needs a value as its first choice, not ${describe(ifTrue)}; use b.constant`);
    const test = nodeOf(body, 'bool', condition, 'select');
    const [first, second] = [ifTrue, ifFalse].map((choice) => nodeOf(body, ifTrue.type, choice, 'select'));
    return new ValueNode(
      body,
      ifTrue.type,
      isLive ? body.ir.select(Condition.NotEqual, test!, body.ir.int(0), first!, second!) : null,
    );
  }

  private rawPlace(operation: string, address: unknown): Place {
    const isLive = this.body.isLive(operation);
    const base = nodeOf(this.body, 'i64', address, `the address of ${operation}`);
    return isLive ? { base: base!, index: null } : null;
  }

  load(element: unknown, address: unknown): ValueNode {
    return loadFrom(
      this.body,
      elementNamed(element, `${this.body.signature.name}, load`),
      this.rawPlace('load', address),
    );
  }

  store(element: unknown, address: unknown, value: unknown): void {
    storeTo(
      this.body,
      elementNamed(element, `${this.body.signature.name}, store`),
      this.rawPlace('store', address),
      value,
    );
  }

  call(callee: Callee, ...args: unknown[]): ValueNode | undefined {
    const { body } = this;
    const { ir } = body;
    const isLive = body.isLive('call');
    const routine = callee === this.self ? this.routine : routineOf(callee);
    const cAddress = cAddressOf(callee);
    if (routine === undefined && cAddress === undefined)
      body.fail(`call takes a compiled function, a C function or b.self; not ${describe(callee)}`);
    const { name, params, result } = callee.signature;
    if (routine?.isFreed) body.fail(`call: ${name} has been freed`);
    if (args.length !== params.length) body.fail(`call: ${name} takes ${params.length} arguments, not ${args.length}`);
    const inputs = params.flatMap((type, i) => {
      const nodes = this.argumentNodes(type, args[i], `argument ${i + 1} of ${name}`);
      return routine === undefined ? nodes.slice(0, 1) : nodes;
    });

    const type = result === 'void' ? Type.Void : IR_TYPES[result];
    let node: Node | null = null;
    if (isLive && routine === undefined) {
      node = ir.emit(Op.CallForeign, type, inputs, cAddress);
      // C defines only the low byte of a `bool`.
      if (result === 'bool') node = ir.binary(Op.And, node, ir.int(1));
    } else if (isLive) {
      this.routine.dependOn(routine!);
      const slots = inputs.map((_, slot) => slot);
      node = ir.call(type, [ir.int(routine!.record), ...inputs], slots, new FrameState(null, 0, 0, []));
    }
    return result === 'void' ? undefined : new ValueNode(body, result, node);
  }

  private argumentNodes(type: ParameterType, argument: unknown, where: string): Node[] {
    const { body } = this;
    const element = elementOf(type);
    if (element === undefined) return [nodeOf(body, type as keyof typeof IR_TYPES, argument, where)!];
    if (!(argument instanceof ArrayNode) || argument.element !== element)
      return body.fail(`${where} needs ${type} here, not ${describe(argument)}`);
    return [argument.address.read(body, where)!, argument.length.read(body, where)!];
  }

  return(value?: unknown): void {
    const { body } = this;
    const { result } = body.signature;
    const isLive = body.isLive('return');
    if (result === 'void' && value !== undefined) body.fail('return has a value, but the result is void');
    const node = result === 'void' ? null : nodeOf(body, result, value, 'return');
    if (isLive) body.ir.return(node);
    body.endedBy = 'return';
  }

  throw(message: unknown): void {
    const { body, routine } = this;
    if (typeof message !== 'string') return body.fail(`throw takes a string, not ${describe(message)}`);
    if (body.isLive('throw')) body.trap(routine.record, Trap.Thrown, routine.messages.push(message) - 1);
    body.endedBy = 'throw';
  }
}
