// Values and variables, and the operations on them. Each operation checks its operands, then emits IR.
import type { Node } from '../compiler/ir/graph.ts';
import { Op, Rounding } from '../compiler/ir/ops.ts';
import { Condition, isWide } from '../compiler/ir/types.ts';
import { Variable as IrVariable } from '../compiler/ir/variables.ts';
import type { ScalarType } from './api.ts';
import type { Body, MaybeNode, Scope } from './body.ts';
import { Trap } from './runtime.ts';
import { IR_TYPES, describe, fits } from './types.ts';
import { divideUnsigned } from './unsigned-division.ts';

const INTEGERS: readonly ScalarType[] = ['i32', 'i64'];
const FLOATS: readonly ScalarType[] = ['f32', 'f64'];
const NUMBERS: readonly ScalarType[] = [...INTEGERS, ...FLOATS];
const BITS: readonly ScalarType[] = [...INTEGERS, 'bool'];
const ALL: readonly ScalarType[] = [...NUMBERS, 'bool'];

/** The node for a value or a literal that must have this type. */
export function nodeOf(body: Body, type: ScalarType, operand: unknown, operation: string): MaybeNode {
  if (operand instanceof ValueNode && operand.type === type) return operand.read(body, operation);
  if (!fits(type, operand)) {
    const advice =
      operand instanceof ValueNode ? `; convert it with ${type === 'bool' ? '.ne(0)' : `.to('${type}')`}` : '';
    body.fail(`${operation} needs ${type} here, not ${describe(operand)}${advice}`);
  }
  const { graph } = body.ir;
  if (type === 'i64') return graph.long(BigInt(operand as number | bigint));
  return graph.constant(IR_TYPES[type], type === 'f32' ? Math.fround(operand as number) : Number(operand));
}

export class ValueNode {
  constructor(
    protected readonly body: Body,
    readonly type: ScalarType,
    private readonly node: MaybeNode,
    private readonly scope: Scope = body.scope,
  ) {}

  get description(): string {
    return `a value of type ${this.type}`;
  }

  /** Catches `a + b` and `a < b`, which would otherwise quietly give nonsense. */
  valueOf(): never {
    return this.body.fail("JavaScript's operators do not work on values: write a.add(b), a.lt(b) and so on");
  }

  toString(): string {
    return this.description;
  }

  read(user: Body, operation: string): MaybeNode {
    if (user !== this.body)
      user.fail(`${operation} uses a value that belongs to the function ${this.body.signature.name}`);
    if (!this.scope.isOpen)
      user.fail(
        `${operation} uses a value outside the branch or loop that made it; carry it out in a variable that is declared before`,
      );
    return this.node;
  }

  /** `emit` runs only where control can come. */
  private apply(
    name: string,
    accepts: readonly ScalarType[],
    result: ScalarType,
    emit: (self: Node) => MaybeNode,
  ): ValueNode {
    const { body } = this;
    const isLive = body.isLive(name);
    if (!accepts.includes(this.type)) body.fail(`${name} works on ${accepts.join(', ')}, not on ${this.type}`);
    const self = this.read(body, name);
    return new ValueNode(body, result, isLive ? emit(self!) : null);
  }

  private combine(
    name: string,
    accepts: readonly ScalarType[],
    other: unknown,
    emit: (left: Node, right: Node) => MaybeNode,
    result = this.type,
    otherType = this.type,
  ): ValueNode {
    this.body.isLive(name);
    const right = nodeOf(this.body, otherType, other, name);
    return this.apply(name, accepts, result, (left) => emit(left, right!));
  }

  private unary(name: string, accepts: readonly ScalarType[], op: Op, result = this.type, imm = 0): ValueNode {
    return this.apply(name, accepts, result, (self) => this.body.ir.emit(op, IR_TYPES[result], [self], imm));
  }

  private binary(
    name: string,
    accepts: readonly ScalarType[],
    op: Op,
    other: unknown,
    otherType = this.type,
  ): ValueNode {
    return this.combine(
      name,
      accepts,
      other,
      (left, right) => this.body.ir.binary(op, left, right),
      this.type,
      otherType,
    );
  }

  private compare(name: string, accepts: readonly ScalarType[], condition: Condition, other: unknown): ValueNode {
    return this.combine(name, accepts, other, (left, right) => this.body.ir.compare(condition, left, right), 'bool');
  }

  private divide(name: string, op: Op, isUnsigned: boolean, other: unknown): ValueNode {
    const { ir } = this.body;
    return this.combine(name, INTEGERS, other, (left, right) => {
      if (!this.body.check(Condition.NotEqual, right, ir.graph.constant(right.type, 0), Trap.DivisionByZero))
        return null;
      return isUnsigned ? divideUnsigned(ir, op, left, right) : ir.binary(op, left, right);
    });
  }

  private numberType(name: string, type: unknown): ScalarType {
    return (
      NUMBERS.find((known) => known === type) ??
      this.body.fail(`${name} takes one of ${NUMBERS.join(', ')}; not ${describe(type)}`)
    );
  }

  add(other: unknown): ValueNode {
    return this.binary('add', NUMBERS, Op.Add, other);
  }

  sub(other: unknown): ValueNode {
    return this.binary('sub', NUMBERS, Op.Sub, other);
  }

  mul(other: unknown): ValueNode {
    return this.binary('mul', NUMBERS, Op.Mul, other);
  }

  min(other: unknown): ValueNode {
    return this.binary('min', NUMBERS, Op.Min, other);
  }

  max(other: unknown): ValueNode {
    return this.binary('max', NUMBERS, Op.Max, other);
  }

  and(other: unknown): ValueNode {
    return this.binary('and', BITS, Op.And, other);
  }

  or(other: unknown): ValueNode {
    return this.binary('or', BITS, Op.Or, other);
  }

  xor(other: unknown): ValueNode {
    return this.binary('xor', BITS, Op.Xor, other);
  }

  shl(count: unknown): ValueNode {
    return this.binary('shl', INTEGERS, Op.Shl, count, 'i32');
  }

  shr(count: unknown): ValueNode {
    return this.binary('shr', INTEGERS, Op.Sar, count, 'i32');
  }

  shrU(count: unknown): ValueNode {
    return this.binary('shrU', INTEGERS, Op.Shr, count, 'i32');
  }

  rotl(count: unknown): ValueNode {
    return this.binary('rotl', INTEGERS, Op.RotateLeft, count, 'i32');
  }

  rem(other: unknown): ValueNode {
    return this.divide('rem', Op.Rem, false, other);
  }

  divU(other: unknown): ValueNode {
    return this.divide('divU', Op.Div, true, other);
  }

  remU(other: unknown): ValueNode {
    return this.divide('remU', Op.Rem, true, other);
  }

  neg(): ValueNode {
    return this.unary('neg', NUMBERS, Op.Neg);
  }

  abs(): ValueNode {
    return this.unary('abs', NUMBERS, Op.Abs);
  }

  clz(): ValueNode {
    return this.unary('clz', INTEGERS, Op.LeadingZeros, 'i32');
  }

  ctz(): ValueNode {
    return this.unary('ctz', INTEGERS, Op.TrailingZeros, 'i32');
  }

  popcount(): ValueNode {
    return this.unary('popcount', INTEGERS, Op.PopCount, 'i32');
  }

  zeroExtend(): ValueNode {
    return this.unary('zeroExtend', ['i32'], Op.ZeroExtend, 'i64');
  }

  sqrt(): ValueNode {
    return this.unary('sqrt', FLOATS, Op.Sqrt);
  }

  floor(): ValueNode {
    return this.unary('floor', FLOATS, Op.Round, this.type, Rounding.Down);
  }

  ceil(): ValueNode {
    return this.unary('ceil', FLOATS, Op.Round, this.type, Rounding.Up);
  }

  nearest(): ValueNode {
    return this.unary('nearest', FLOATS, Op.Round, this.type, Rounding.NearestEven);
  }

  eq(other: unknown): ValueNode {
    return this.compare('eq', ALL, Condition.Equal, other);
  }

  ne(other: unknown): ValueNode {
    return this.compare('ne', ALL, Condition.NotEqual, other);
  }

  lt(other: unknown): ValueNode {
    return this.compare('lt', NUMBERS, Condition.Less, other);
  }

  le(other: unknown): ValueNode {
    return this.compare('le', NUMBERS, Condition.LessOrEqual, other);
  }

  gt(other: unknown): ValueNode {
    return this.compare('gt', NUMBERS, Condition.Greater, other);
  }

  ge(other: unknown): ValueNode {
    return this.compare('ge', NUMBERS, Condition.GreaterOrEqual, other);
  }

  ltU(other: unknown): ValueNode {
    return this.compare('ltU', INTEGERS, Condition.Below, other);
  }

  leU(other: unknown): ValueNode {
    return this.compare('leU', INTEGERS, Condition.BelowOrEqual, other);
  }

  gtU(other: unknown): ValueNode {
    return this.compare('gtU', INTEGERS, Condition.Above, other);
  }

  geU(other: unknown): ValueNode {
    return this.compare('geU', INTEGERS, Condition.AboveOrEqual, other);
  }

  div(other: unknown): ValueNode {
    return FLOATS.includes(this.type)
      ? this.binary('div', FLOATS, Op.Div, other)
      : this.divide('div', Op.Div, false, other);
  }

  not(): ValueNode {
    return this.binary('not', BITS, Op.Xor, this.type === 'bool' ? true : -1);
  }

  to(type: unknown): ValueNode {
    const result = this.numberType('to', type);
    if (IR_TYPES[result] === IR_TYPES[this.type]) return this.apply('to', ALL, result, (self) => self);
    return this.unary('to', ALL, Op.Convert, result);
  }

  bitcast(type: unknown): ValueNode {
    const result = this.numberType('bitcast', type);
    if (isWide(IR_TYPES[result]) !== isWide(IR_TYPES[this.type]))
      this.body.fail(`bitcast: ${this.type} and ${result} differ in width`);
    return result === this.type ? this.to(result) : this.unary('bitcast', NUMBERS, Op.Bitcast, result);
  }
}

export class VariableNode extends ValueNode {
  private readonly variable: IrVariable;

  constructor(body: Body, type: ScalarType) {
    super(body, type, null);
    this.variable = new IrVariable(IR_TYPES[type]);
  }

  override read(user: Body, operation: string): MaybeNode {
    super.read(user, operation);
    return user.ir.isInBlock ? user.ir.read(this.variable) : null;
  }

  get(): ValueNode {
    this.body.isLive('get');
    return new ValueNode(this.body, this.type, this.read(this.body, 'get'));
  }

  set(value: unknown): void {
    const { body } = this;
    const isLive = body.isLive('set');
    super.read(body, 'set');
    const node = nodeOf(body, this.type, value, 'set');
    if (isLive) body.ir.write(this.variable, node!);
  }
}
