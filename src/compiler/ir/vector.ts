// What a `Vector` node means, which ones are well formed, and how its steps are shown.
import { MOST_LANES, STEP_NAMES, type Step, StepKind, unpackSteps } from '../../targets/lanes.ts';
import { OPERATION_OF } from '../select/machine-code.ts';
import { type Value, evaluate, holds } from './arithmetic.ts';
import type { Node } from './graph.ts';
import type { Sandbox } from './interpreter.ts';
import { OPS, Op, Trait, has } from './ops.ts';
import { MEMORY_BYTES, MEMORY_NAMES, TYPE_NAMES, Type, typeOfMemory } from './types.ts';

function opOf(step: Step): Op {
  return OPERATION_OF.indexOf(step.operation);
}

/** Runs as many lanes side by side as a target may, so that a dependence between them shows. */
export function runVector(node: Node, operands: Value[], sandbox: Sandbox): Value | undefined {
  const steps = unpackSteps(node.table);
  const count = Number(operands[0]);
  const reduction = steps.find((step) => step.kind === StepKind.Partial);
  const initial = operands[reduction?.operand ?? 0];
  const startsAtZero = reduction !== undefined && (opOf(reduction) === Op.Add || opOf(reduction) === Op.Xor);
  const partials = new Array<Value>(MOST_LANES).fill(startsAtZero ? (node.type === Type.I64 ? 0n : 0) : initial);

  const run = (step: Step, iteration: number, inputs: Value[]): Value => {
    const { kind, operand, memory } = step;
    if (kind === StepKind.Operand) return operands[operand];
    if (kind === StepKind.Iteration) return iteration;
    if (kind === StepKind.Partial) return partials[iteration % MOST_LANES];
    if (kind === StepKind.Accumulate) return (partials[iteration % MOST_LANES] = inputs[0]);
    if (kind === StepKind.Compute) {
      if (opOf(step) === Op.Select) return inputs[holds(step.imm, inputs[0], inputs[1]) ? 2 : 3];
      return evaluate(opOf(step), step.type, steps[step.inputs[0]].type, step.imm, inputs[0], inputs[1] ?? step.imm);
    }
    const index = Number(operands[operand + 1]) + (kind === StepKind.LoadFixed ? 0 : iteration);
    const address = Number(operands[operand]) + index * MEMORY_BYTES[memory] + step.imm;
    if (kind === StepKind.Store) sandbox.store(memory, address, inputs[0]);
    return sandbox.load(memory, address);
  };
  for (let first = 0; first < count; first += MOST_LANES) {
    const lanes = Array.from({ length: Math.min(MOST_LANES, count - first) }, (): Value[] => []);
    for (const step of steps) {
      lanes.forEach((values, lane) =>
        values.push(
          run(
            step,
            first + lane,
            step.inputs.map((input) => values[input]),
          ),
        ),
      );
    }
  }
  if (reduction === undefined) return undefined;
  return partials.reduce((a, b) => evaluate(opOf(reduction), node.type, node.type, 0, a, b), initial);
}

export function isWellFormed(node: Node): boolean {
  const steps = unpackSteps(node.table);
  const operandType = (position: number): Type | undefined => node.inputs[position]?.type;
  const isValid = (step: Step, position: number): boolean => {
    const { kind, type, operand, inputs } = step;
    if (type === Type.Ref || inputs.some((input) => input >= position)) return false;
    if (kind === StepKind.Operand || kind === StepKind.Partial) return operandType(operand) === type;
    if (kind === StepKind.Iteration) return type === Type.I32;
    if (kind === StepKind.Compute) return opOf(step) >= 0 && has(opOf(step), Trait.Pure) && inputs.length > 0;
    const takesValue = kind === StepKind.Accumulate || kind === StepKind.Store;
    if (takesValue && steps[inputs[0]]?.type !== type) return false;
    if (kind === StepKind.Accumulate) return type === node.type;
    return (
      operandType(operand) === Type.Ref && operandType(operand + 1) === Type.I32 && typeOfMemory(step.memory) === type
    );
  };
  const partials = steps.filter((step) => step.kind === StepKind.Partial);
  return partials.length === (node.type === Type.Void ? 0 : 1) && steps.every(isValid);
}

/** `$n` is the node's input number n. */
export function describeSteps(node: Node): string[] {
  return unpackSteps(node.table).map((step, position) => {
    const { kind, operand, imm } = step;
    const name = kind === StepKind.Compute ? OPS[opOf(step)].name : STEP_NAMES[kind];
    const words = [`s${position} = ${name}.${TYPE_NAMES[step.type]}`, ...step.inputs.map((input) => `s${input}`)];
    if (step.isAccess) words.push(`$${operand}[$${operand + 1}]`, `memory=${MEMORY_NAMES[step.memory]}`, `at=${imm}`);
    else if (kind === StepKind.Partial) words.push(OPS[opOf(step)].name, `$${operand}`);
    else if (kind === StepKind.Operand) words.push(`$${operand}`);
    else if (imm !== 0) words.push(`#${imm}`);
    return words.join(' ');
  });
}
