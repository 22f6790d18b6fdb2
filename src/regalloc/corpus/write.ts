// Writes functions in the corpus format, which docs/lab.md defines and read.ts reads.
import {
  type Block,
  Constraint,
  type Instruction,
  type MachineFunction,
  type Operand,
  type RegisterSet,
  type ValueKind,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  isSharing,
  valueOf,
} from '../contract.ts';

export interface CorpusFunction {
  readonly name: string;
  /** The size of its machine code, less what the allocator added. */
  readonly bytes: number;
  readonly code: MachineFunction;
}

export const CORPUS_HEADER = 'conche-corpus 1';

/** The lines that come before the first function. */
export function corpusPreamble({ classes, nameOf }: RegisterSet): string {
  const lines = classes.map((list) => `class ${list.map((register) => `${nameOf(register)}=${register}`).join(' ')}`);
  return `${CORPUS_HEADER}\n${lines.join('\n')}\n`;
}

function valueText({ registerClass, isReference, isConstant }: ValueKind): string {
  return `${registerClass}${isReference ? 'r' : ''}${isConstant ? 'c' : ''}`;
}

function operandText(operand: Operand, registers: RegisterSet): string {
  let text = `v${valueOf(operand)}`;
  const constraint = constraintOf(operand);
  if (constraint === Constraint.Fixed) text += `@${registers.nameOf(detailOf(operand))}`;
  if (constraint === Constraint.Reuse) text += `:reuse${detailOf(operand)}`;
  if (constraint === Constraint.Any) text += ':any';
  if (constraint === Constraint.State) text += ':state';
  if (isLate(operand) !== isDefinition(operand)) text += isLate(operand) ? ':late' : ':early';
  return isSharing(operand) ? `${text}:shares` : text;
}

function listed(keyword: string, items: readonly (string | number)[]): (string | number)[] {
  return items.length === 0 ? [] : [keyword, ...items];
}

export function instructionText({ operands, registers }: MachineFunction, instruction: Instruction): string {
  const own = operands.slice(instruction.firstOperand, instruction.endOperand);
  const texts = (areDefinitions: boolean): string[] =>
    own.filter((operand) => isDefinition(operand) === areDefinitions).map((operand) => operandText(operand, registers));
  const all = registers.classes.flat();
  const clobbers = instruction.clobbers.filter((register) => all.includes(register));
  return [
    ...texts(true),
    '=',
    ...texts(false),
    ...listed('clobbers', new Set(clobbers).size === all.length ? ['all'] : clobbers.map(registers.nameOf)),
    ...(instruction.isSafepoint ? ['safepoint'] : []),
    ...(instruction.isMovable ? ['movable'] : []),
  ].join(' ');
}

function blockText(block: Block, index: number): string {
  const named = (value: number): string => `v${value}`;
  return [
    `block ${index} frequency ${block.frequency} depth ${block.loopDepth}`,
    ...(block.isLoopHeader ? ['header'] : []),
    ...listed('from', block.predecessors),
    ...listed('phis', block.phis.map(named)),
    ...listed('to', block.successors),
    ...listed('passes', block.phiInputs.map(named)),
  ].join(' ');
}

export function corpusEntry({ name, bytes, code }: CorpusFunction): string {
  const lines = [
    '',
    `function ${JSON.stringify(name)} bytes ${bytes}`,
    ['values', ...code.values.map(valueText)].join(' '),
  ];
  code.blocks.forEach((block, index) => {
    lines.push(blockText(block, index));
    for (let i = block.firstInstruction; i < block.endInstruction; i++)
      lines.push(`  ${instructionText(code, code.instructions[i])}`);
  });
  return `${lines.join('\n')}\nend\n`;
}
