// The built-in procedures that a call turns into a few instructions. library.ts has the others, and these as values.
// Only the library sees the names that begin with %.
import { Kind, Opcode } from '../minivm/assembly/opcodes.ts';
import { Atom } from '../minivm/assembly/program.ts';
import { type Expression, type Operation, atom, integer } from './tree.ts';

export interface Primitive {
  readonly fewest: number;
  readonly most: number;
  expand(operands: readonly Expression[], position: number): Expression;
}

export function operation(opcode: Opcode, operands: readonly Expression[], position: number): Operation {
  return { kind: 'operation', opcode, operands, position };
}

export function listOf(items: readonly Expression[], position: number, tail = atom(Atom.EmptyList)): Expression {
  return { kind: 'list', operands: [...items, tail], position };
}

function fixed(count: number, expand: Primitive['expand']): Primitive {
  return { fewest: count, most: count, expand };
}

function instruction(opcode: Opcode, count: number, order?: readonly number[]): Primitive {
  return fixed(count, (operands, position) => ({ ...operation(opcode, operands, position), order }));
}

/** Applies the instructions one after another. */
function chain(...opcodes: Opcode[]): Primitive {
  return fixed(1, ([operand], position) =>
    opcodes.reduce((inner, opcode) => operation(opcode, [inner], position), operand),
  );
}

function against(opcode: Opcode, right: Expression): Primitive {
  return fixed(1, ([operand], position) => operation(opcode, [operand, right], position));
}

function isA(kind: Kind): Primitive {
  return fixed(1, (operands, position) => ({ ...operation(Opcode.Isa, operands, position), number: kind }));
}

function parity(remainder: number): Primitive {
  return fixed(1, ([operand], position) =>
    operation(Opcode.Isei, [operation(Opcode.Mod, [operand, integer(2)], position), integer(remainder)], position),
  );
}

/** With fewer than two operands, it starts from the identity. */
function folding(opcode: Opcode, identity: number, fewest: number): Primitive {
  const expand: Primitive['expand'] = (operands, position) => {
    if (operands.length === 0) return integer(identity);
    return operation(opcode, operands.length === 1 ? [integer(identity), ...operands] : operands, position);
  };
  return { fewest, most: Infinity, expand };
}

function variadic(fewest: number, expand: Primitive['expand']): Primitive {
  return { fewest, most: Infinity, expand };
}

const SWAPPED = [1, 0];
const VALUE_FIRST = [2, 0, 1];

export const PRIMITIVES: ReadonlyMap<string, Primitive> = new Map(
  Object.entries<Primitive>({
    '+': folding(Opcode.Add, 0, 0),
    '-': folding(Opcode.Sub, 0, 1),
    '*': folding(Opcode.Mul, 1, 0),
    quotient: instruction(Opcode.Div, 2),
    remainder: instruction(Opcode.Rem, 2),
    modulo: instruction(Opcode.Mod, 2),
    '=': instruction(Opcode.Isei, 2),
    '<': instruction(Opcode.Islt, 2),
    '>': instruction(Opcode.Islt, 2, SWAPPED),
    '<=': instruction(Opcode.Isle, 2),
    '>=': instruction(Opcode.Isle, 2, SWAPPED),
    'zero?': against(Opcode.Isei, integer(0)),
    'even?': parity(0),
    'odd?': parity(1),
    not: fixed(1, ([operand]) => ({ kind: 'not', operand })),
    'eq?': instruction(Opcode.Iseq, 2),
    'eqv?': instruction(Opcode.Iseq, 2),

    cons: instruction(Opcode.Cons, 2),
    car: chain(Opcode.Car),
    cdr: chain(Opcode.Cdr),
    caar: chain(Opcode.Car, Opcode.Car),
    cadr: chain(Opcode.Cdr, Opcode.Car),
    cdar: chain(Opcode.Car, Opcode.Cdr),
    cddr: chain(Opcode.Cdr, Opcode.Cdr),
    caddr: chain(Opcode.Cdr, Opcode.Cdr, Opcode.Car),
    'set-car!': instruction(Opcode.Scar, 2, SWAPPED),
    'set-cdr!': instruction(Opcode.Scdr, 2, SWAPPED),
    list: variadic(0, listOf),

    'null?': against(Opcode.Iseq, atom(Atom.EmptyList)),
    'eof-object?': against(Opcode.Iseq, atom(Atom.EndOfFile)),
    'pair?': isA(Kind.Pair),
    'symbol?': isA(Kind.Symbol),
    'number?': isA(Kind.Integer),
    'char?': isA(Kind.Character),
    'procedure?': isA(Kind.Procedure),
    'vector?': isA(Kind.Vector),
    'string?': isA(Kind.String),

    vector: variadic(0, (operands, position) => ({ kind: 'vector', operands, position })),
    'make-vector': instruction(Opcode.Aloc, 1),
    'vector-ref': instruction(Opcode.Lodx, 2),
    'vector-set!': instruction(Opcode.Stox, 3, VALUE_FIRST),
    'vector-length': instruction(Opcode.Size, 1),

    'string-length': instruction(Opcode.Slen, 1),
    'string-ref': instruction(Opcode.Ldch, 2),
    'symbol->string': instruction(Opcode.Name, 1),
    'char->integer': instruction(Opcode.Code, 1),
    'integer->char': instruction(Opcode.Char, 1),
    'char=?': fixed(2, (operands, position) =>
      operation(
        Opcode.Isei,
        operands.map((operand) => operation(Opcode.Code, [operand], position)),
        position,
      ),
    ),

    display: instruction(Opcode.Pval, 1),
    'write-char': chain(Opcode.Code, Opcode.Pchr),
    newline: fixed(0, (_, position) => operation(Opcode.Pchr, [integer(10)], position)),
    'print-int': instruction(Opcode.Pint, 1),
    'read-int': instruction(Opcode.Rint, 0),
    error: variadic(1, (operands, position) => operation(Opcode.Fail, [listOf(operands, position)], position)),

    '%make-string': instruction(Opcode.Alst, 1),
    '%string-set!': instruction(Opcode.Stch, 3, VALUE_FIRST),
    '%read-code': instruction(Opcode.Rchr, 0),
    '%print-code': instruction(Opcode.Pchr, 1),
    '%fail': instruction(Opcode.Fail, 1),
    '%call-packed': variadic(1, ([callee, ...operands], position) => ({
      kind: 'call',
      callee,
      operands,
      position,
      isPacked: true,
    })),
  }),
);
