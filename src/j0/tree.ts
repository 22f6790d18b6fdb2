// J0's syntax tree. The fields that are not read-only are filled in by the checker.
// A row of operators and a row of `else if` are lists, so the tree is no deeper than the source is nested.
import type { Code } from './code.ts';

/** As it is written: `int`, `string`, `void`, or another type and `[]`. */
export type Type = string;

export function elementType(type: Type): Type | undefined {
  return type.endsWith('[]') ? type.slice(0, -2) : undefined;
}

export function descriptorOf(type: Type): string {
  const element = elementType(type);
  if (element !== undefined) return `[${descriptorOf(element)}`;
  return type === 'int' ? 'I' : type === 'void' ? 'V' : 'Ljava/lang/String;';
}

interface Placed {
  readonly position: number;
}

export interface VariableDeclaration extends Placed {
  readonly kind: 'variable';
  readonly type: Type;
  readonly name: string;
}

export interface FunctionDeclaration extends Placed {
  readonly kind: 'function';
  readonly type: Type;
  readonly name: string;
  readonly parameters: readonly VariableDeclaration[];
  readonly body: Block;
}

/** A predefined function that is a few instructions in line. */
export interface Intrinsic {
  readonly kind: 'intrinsic';
  readonly type: Type;
  readonly name: string;
  readonly parameters: readonly { readonly type: Type }[];
  /** The arguments are on the stack. */
  emit(code: Code): void;
}

/** The type of a parameter that takes every array. */
export const ANY_ARRAY: Type = 'an array';

export interface Module extends Placed {
  readonly name: string;
  readonly members: readonly (VariableDeclaration | FunctionDeclaration)[];
}

export interface Call extends Placed {
  readonly kind: 'call';
  readonly name: string;
  readonly operands: readonly Expression[];
  callee?: FunctionDeclaration | Intrinsic;
}

/** An operator, and its right operand. */
export interface Link extends Placed {
  readonly operator: string;
  readonly operand: Expression;
}

export type Expression = Placed &
  (
    | { readonly kind: 'number'; readonly value: number }
    | { readonly kind: 'string'; readonly text: string }
    | { readonly kind: 'name'; readonly name: string; variable?: VariableDeclaration }
    | { readonly kind: 'indexed'; readonly array: Expression; readonly index: Expression; type?: Type }
    | { readonly kind: 'new'; readonly element: Type; readonly length: Expression }
    | { readonly kind: 'unary'; readonly operator: string; readonly operand: Expression }
    | { readonly kind: 'chain'; readonly first: Expression; readonly links: readonly Link[] }
    | Call
  );

export interface Block extends Placed {
  readonly kind: 'block';
  readonly statements: readonly Statement[];
  /** Where its closing brace is. */
  readonly end: number;
}

export interface Arm {
  readonly test: Expression;
  readonly body: Statement;
}

export type Statement =
  | VariableDeclaration
  | Block
  | Call
  | { readonly kind: 'assignment'; readonly target: Expression; readonly value: Expression }
  | { readonly kind: 'if'; readonly arms: readonly Arm[]; readonly otherwise: Statement | undefined }
  | { readonly kind: 'while'; readonly test: Expression; readonly body: Statement; isEndless?: boolean }
  | ({ readonly kind: 'return'; readonly value: Expression | undefined } & Placed);
