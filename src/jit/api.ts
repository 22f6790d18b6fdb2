// The types of `conche/jit`. They are the whole promise: the classes behind them are not exported.
import type { Allocator } from '../regalloc/contract.ts';

export type IntegerType = 'i32' | 'i64';
export type FloatType = 'f32' | 'f64';
export type NumberType = IntegerType | FloatType;
export type ScalarType = NumberType | 'bool';

interface TypedArrays {
  i8: Int8Array;
  u8: Uint8Array | Uint8ClampedArray;
  i16: Int16Array;
  u16: Uint16Array;
  i32: Int32Array;
  u32: Uint32Array;
  i64: BigInt64Array;
  u64: BigUint64Array;
  f32: Float32Array;
  f64: Float64Array;
}

/** What lies in memory. The kinds of 32 bits or fewer load as `i32`, and a store keeps the low bits. */
export type ElementType = keyof TypedArrays;
export type Loaded<Element extends ElementType> = Element extends FloatType
  ? Element
  : Element extends 'i64' | 'u64'
    ? 'i64'
    : 'i32';
export type ParameterType = ScalarType | `${ElementType}[]`;
export type ResultType = ScalarType | 'void';

type Literal<Type extends ScalarType> = Type extends 'bool' ? boolean : Type extends 'i64' ? bigint | number : number;
/** A value, or a JavaScript constant in its place. */
export type Operand<Type extends ScalarType> = Value<Type> | Literal<Type>;

/** The result of an operation. Integers wrap, and a name that ends in `U` takes them as unsigned. */
export interface Value<Type extends ScalarType = ScalarType> {
  readonly type: Type;

  add(this: Value<NumberType>, other: Operand<Type>): Value<Type>;
  sub(this: Value<NumberType>, other: Operand<Type>): Value<Type>;
  mul(this: Value<NumberType>, other: Operand<Type>): Value<Type>;
  /** An integer quotient is truncated, and an integer divisor of zero throws a `RangeError`. */
  div(this: Value<NumberType>, other: Operand<Type>): Value<Type>;
  min(this: Value<NumberType>, other: Operand<Type>): Value<Type>;
  max(this: Value<NumberType>, other: Operand<Type>): Value<Type>;
  neg(this: Value<NumberType>): Value<Type>;
  abs(this: Value<NumberType>): Value<Type>;

  rem(this: Value<IntegerType>, other: Operand<Type>): Value<Type>;
  divU(this: Value<IntegerType>, other: Operand<Type>): Value<Type>;
  remU(this: Value<IntegerType>, other: Operand<Type>): Value<Type>;
  /** A count is taken modulo the width. */
  shl(this: Value<IntegerType>, count: Operand<'i32'>): Value<Type>;
  shr(this: Value<IntegerType>, count: Operand<'i32'>): Value<Type>;
  shrU(this: Value<IntegerType>, count: Operand<'i32'>): Value<Type>;
  rotl(this: Value<IntegerType>, count: Operand<'i32'>): Value<Type>;
  clz(this: Value<IntegerType>): Value<'i32'>;
  ctz(this: Value<IntegerType>): Value<'i32'>;
  popcount(this: Value<IntegerType>): Value<'i32'>;

  /** Both sides are always computed. */
  and(this: Value<IntegerType | 'bool'>, other: Operand<Type>): Value<Type>;
  or(this: Value<IntegerType | 'bool'>, other: Operand<Type>): Value<Type>;
  xor(this: Value<IntegerType | 'bool'>, other: Operand<Type>): Value<Type>;
  not(this: Value<IntegerType | 'bool'>): Value<Type>;

  sqrt(this: Value<FloatType>): Value<Type>;
  floor(this: Value<FloatType>): Value<Type>;
  ceil(this: Value<FloatType>): Value<Type>;
  /** A tie goes to the even number. */
  nearest(this: Value<FloatType>): Value<Type>;

  eq(other: Operand<Type>): Value<'bool'>;
  ne(other: Operand<Type>): Value<'bool'>;
  lt(this: Value<NumberType>, other: Operand<Type>): Value<'bool'>;
  le(this: Value<NumberType>, other: Operand<Type>): Value<'bool'>;
  gt(this: Value<NumberType>, other: Operand<Type>): Value<'bool'>;
  ge(this: Value<NumberType>, other: Operand<Type>): Value<'bool'>;
  ltU(this: Value<IntegerType>, other: Operand<Type>): Value<'bool'>;
  leU(this: Value<IntegerType>, other: Operand<Type>): Value<'bool'>;
  gtU(this: Value<IntegerType>, other: Operand<Type>): Value<'bool'>;
  geU(this: Value<IntegerType>, other: Operand<Type>): Value<'bool'>;

  /** Integers are signed, and `true` is 1. A float becomes an integer by truncation, saturating, with NaN as 0. */
  to<Other extends NumberType>(type: Other): Value<Other>;
  zeroExtend(this: Value<'i32'>): Value<'i64'>;
  /** The same bits as another type of the same width. */
  bitcast<Other extends NumberType>(this: Value<NumberType>, type: Other): Value<Other>;
}

/** As an operand, it stands for what it holds at that point. */
export interface Variable<Type extends ScalarType = ScalarType> extends Value<Type> {
  /** What it holds now, which later assignments do not change. */
  get(): Value<Type>;
  set(value: Operand<Type>): void;
}

export interface ArrayValue<Element extends ElementType = ElementType> {
  readonly element: Element;
  readonly length: Value<'i32'>;
  /** Of element 0. It is good until the call from JavaScript returns. */
  readonly address: Value<'i64'>;
  /** `get` and `set` throw a `RangeError` for an index that is out of range. */
  get(index: Operand<'i32'>): Value<Loaded<Element>>;
  set(index: Operand<'i32'>, value: Operand<Loaded<Element>>): void;
  /** `load` and `store` check nothing: an index that is out of range corrupts or ends the process. */
  load(index: Operand<'i32'>): Value<Loaded<Element>>;
  store(index: Operand<'i32'>, value: Operand<Loaded<Element>>): void;
}

export interface Signature {
  /** For messages, listings and profiles. */
  readonly name?: string;
  readonly params: readonly ParameterType[];
  readonly result: ResultType;
}

type Inside<Param> = Param extends `${infer Element extends ElementType}[]`
  ? ArrayValue<Element>
  : Param extends ScalarType
    ? Value<Param>
    : never;
type Passed<Param> = Param extends ScalarType ? Operand<Param> : Inside<Param>;
type Outside<Param> = Param extends `${infer Element extends ElementType}[]`
  ? TypedArrays[Element]
  : Param extends ScalarType
    ? Literal<Param>
    : never;

export type ParameterValues<Params> = { -readonly [Index in keyof Params]: Inside<Params[Index]> } & unknown[];
type CallOperands<Params> = { -readonly [Index in keyof Params]: Passed<Params[Index]> } & unknown[];
type CallArguments<Params> = { -readonly [Index in keyof Params]: Outside<Params[Index]> } & unknown[];
type ResultValue<Result> = Result extends ScalarType ? Value<Result> : void;
type Returned<Result> = Result extends 'void'
  ? void
  : Result extends 'bool'
    ? boolean
    : Result extends 'i64'
      ? bigint
      : number;

/** What built code can call: a compiled function, or a C function. */
export interface Callee<Declared extends Signature = Signature> {
  readonly signature: Declared;
}

export interface CompiledFunction<Declared extends Signature = Signature> extends Callee<Declared> {
  (...args: CallArguments<Declared['params']>): Returned<Declared['result']>;
  /** The optimized IR, as text. */
  ir(): string;
  disassemble(): string;
  /** It cannot be called afterwards. Its code goes once no function that calls it is left. */
  free(): void;
}

export interface Block {
  /** Goes on after the block. */
  break(): void;
}

export interface Loop extends Block {
  continue(): void;
}

export interface Builder<Declared extends Signature = Signature> {
  /** The function that is being built, for recursion. */
  readonly self: Callee<Declared>;

  constant<Type extends ScalarType>(type: Type, value: Literal<Type>): Value<Type>;
  /** It starts as zero unless it is given a value. */
  variable<Type extends ScalarType>(type: Type, initial?: NoInfer<Operand<Type>>): Variable<Type>;
  /** A copy of a typed array that belongs to the function, and keeps its contents from call to call. */
  table<Element extends ElementType>(element: Element, contents: TypedArrays[Element]): ArrayValue<Element>;
  /** Both choices are always computed. */
  select<Type extends ScalarType>(
    condition: Operand<'bool'>,
    ifTrue: Value<Type>,
    ifFalse: NoInfer<Operand<Type>>,
  ): Value<Type>;

  /** Raw memory, at a native address. Nothing is checked. */
  load<Element extends ElementType>(element: Element, address: Operand<'i64'>): Value<Loaded<Element>>;
  store<Element extends ElementType>(element: Element, address: Operand<'i64'>, value: Operand<Loaded<Element>>): void;

  if(condition: Operand<'bool'>, then: () => unknown, otherwise?: () => unknown): void;
  /** No case falls into another. */
  switch(key: Operand<'i32'>, cases: Readonly<Record<number, () => unknown>>, otherwise?: () => unknown): void;
  block(body: (block: Block) => unknown): void;
  /** Goes round until a `break` or a `return`. */
  loop(body: (loop: Loop) => unknown): void;
  while(condition: () => Operand<'bool'>, body: (loop: Loop) => unknown): void;
  /** Counts from `start` up to `end`, or down to it if `step` is negative. `end` is left out, and read only once. */
  for(
    start: Operand<'i32'>,
    end: Operand<'i32'>,
    body: (index: Value<'i32'>, loop: Loop) => unknown,
    step?: number,
  ): void;

  call<Other extends Signature>(
    callee: Callee<Other>,
    ...args: CallOperands<Other['params']>
  ): ResultValue<Other['result']>;
  return(...value: Declared['result'] extends ScalarType ? [Operand<Declared['result']>] : []): void;
  /** Makes the call from JavaScript throw an `Error` with this message. */
  throw(message: string): void;
}

export interface CompileOptions {
  /** What `--regalloc` takes for a built-in allocator, or an allocator. Any but the default has its results checked. */
  readonly allocator?: string | Allocator;
  /** Lists the code in the file from which `perf` takes names. */
  readonly perfMap?: boolean;
}
