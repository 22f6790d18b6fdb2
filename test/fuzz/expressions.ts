// Random Java expressions. Each has exactly the type that was asked for, and throws only in a surprise.
import { ARRAY_LENGTH, COMMON_PRIMITIVES, INTEGERS, type Method, type Scope } from './scope.ts';

// prettier-ignore
const EDGES = {
  int: ['0', '1', '-1', '2', '3', '7', '8', '10', '31', '32', '33', '-8', '127', '128', '255', '256', '65535', '32768',
    '1000003', '0x40000000', 'Integer.MAX_VALUE', 'Integer.MIN_VALUE', '0x7ffffffe', '0x80000001'],
  long: ['0L', '1L', '-1L', '2L', '7L', '10L', '63L', '64L', '-16L', '255L', '0x7fffffffL', '0x80000000L', '-0x80000000L',
    '0xffffffffL', '0x100000000L', '1000000007L', 'Long.MAX_VALUE', 'Long.MIN_VALUE'],
  double: ['0.0', '-0.0', '1.0', '-1.0', '2.0', '0.5', '-2.5', '0.1', '3.0', '1e10', '-1e19', '2147483647.5', '1e-310',
    '1e300', 'Double.NaN', 'Double.POSITIVE_INFINITY'],
};
const COMPARISONS = ['<', '<=', '>', '>=', '==', '!='];
const NUMBERS = COMMON_PRIMITIVES.filter((type) => type !== 'boolean');
const MOST_RECURSION = 3;

export function literal({ random }: Pick<Scope, 'random'>, type: string): string {
  if (type === 'boolean') return random.pick(['true', 'false']);
  if (type === 'float') return `((float) ${literal({ random }, 'double')})`;
  if (!(type in EDGES)) return `((${type}) ${literal({ random }, 'int')})`;
  if (random.chance(0.7)) return `(${random.pick(EDGES[type])})`;
  if (type === 'long') return `(${BigInt(random.int32()) * BigInt(random.int32())}L)`;
  return `(${random.int32() >> random.below(32)}${type === 'double' ? '.25' : ''})`;
}

export function index(scope: Scope, array: string, depth: number) {
  const counters = scope.indexes.filter((known) => known.array === undefined || known.array === array);
  const usual = scope.choose([
    [counters.length > 0 ? 8 : 0, () => scope.random.pick(counters).text],
    [1, () => String(scope.random.below(4))],
    [1, () => `(${expression(scope, 'int', depth)} & ${ARRAY_LENGTH - 1})`],
    [0.3, () => `(${expression(scope, 'int', depth)} >>> 28)`],
    [0.3, () => `(${expression(scope, 'int', depth)} % 8 + 7)`],
  ]);
  return scope.perhaps(0.04, usual, () =>
    scope.random.pick([`${usual} + 9`, `${usual} - 1`, `${array}.length`, expression(scope, 'int', 0)]),
  );
}

/** A local, static, field or element of a primitive type. */
export function place(scope: Scope, type: string, depth: number, toAssign = false) {
  const arrayWeight = scope.indexes.length > 0 ? 5 : 1;
  return scope.choose([
    [5, () => scope.variable(type, toAssign)],
    [2, () => `${expression(scope, 'Cell', Math.min(depth, 1))}.${type}Field`],
    [
      scope.owner.arrayTypes.includes(`${type}[]`) ? arrayWeight : 0,
      () => {
        const array = scope.variable(`${type}[]`);
        return `${array}[${index(scope, array, depth)}]`;
      },
    ],
  ]);
}

export function divisor(scope: Scope, type: string, depth: number) {
  const constant = literal(scope, type);
  if (scope.random.chance(0.6) && !/^\(0L?\)$/.test(constant)) return constant;
  return scope.perhaps(0.15, `(${expression(scope, type, depth)} | 1)`, () => '0');
}

export function call(scope: Scope, method: Method, depth: number, remaining = String(MOST_RECURSION)) {
  const operands = method.parameters.map(({ type }) => expression(scope, type, depth));
  return `${method.name}(${[...(method.isRecursive ? [remaining] : []), 's', ...operands].join(', ')})`;
}

type Choices = [number, () => string][];

function integerChoices(scope: Scope, type: string, depth: number): Choices {
  const { random } = scope;
  const of = (wanted = type) => expression(scope, wanted, depth);
  const constant = () => literal(scope, type);
  const Box = type === 'int' ? 'Integer' : 'Long';
  const operator = () => random.pick(['+', '+', '-', '-', '*', '&', '|', '^']);
  const shift = () => random.pick(['<<', '>>', '>>>']);
  const choices: Choices = [
    [6, () => `(${of()} ${operator()} ${of()})`],
    [3, () => `(${of()} ${operator()} ${constant()})`],
    [1, () => `(${constant()} ${operator()} ${of()})`],
    [2, () => `(${of()} ${shift()} ${random.chance(0.7) ? random.between(-1, 65) : of(random.pick(INTEGERS))})`],
    [0.7, () => `(${of()} ${shift()} ${random.pick([8, 16, 24, 32])} ${shift()} ${random.pick([8, 16, 24, 32])})`],
    [2, () => `(${of()} ${random.pick(['/', '%'])} ${divisor(scope, type, depth)})`],
    [1, () => `(${random.pick(['-', '~'])}${of()})`],
    [1, () => `${random.pick(['Math.min', 'Math.max'])}(${of()}, ${of()})`],
    [0.6, () => `${random.pick(['Math.abs', `${Box}.reverseBytes`, `${Box}.highestOneBit`])}(${of()})`],
    [0.4, () => `${Box}.${random.pick(['rotateLeft', 'rotateRight'])}(${of()}, ${of('int')})`],
    [0.3, () => `${random.pick(['Math.floorMod', 'Math.floorDiv'])}(${of()}, ${divisor(scope, type, depth)})`],
    [0.3, () => `${Box}.valueOf(${of()}).${type}Value()`],
  ];
  if (type === 'long') {
    return [
      ...choices,
      [1, () => `(${of('int')} & 0xffffffffL)`],
      [0.3, () => `Math.multiplyHigh(${of()}, ${of()})`],
      [0.3, () => `Double.doubleToLongBits(${of('double')})`],
      [scope.isLeaf ? 0 : 0.7, () => `${of('Operation')}.twice(${of('int')})`],
    ];
  }
  const counts = ['bitCount', 'numberOfLeadingZeros', 'numberOfTrailingZeros'];
  return [
    ...choices,
    [0.5, () => `Integer.${random.pick(counts)}(${of()})`],
    [0.5, () => `Long.${random.pick(counts)}(${of('long')})`],
    [0.4, () => `Long.${random.pick(['compare', 'compareUnsigned'])}(${of('long')}, ${of('long')})`],
    [0.2, () => `Double.compare(${of('double')}, ${of('double')})`],
    [0.4, () => `${scope.variable(random.pick(scope.owner.arrayTypes))}.length`],
    [0.3, () => `${of('Pair')}.number()`],
    [0.3, () => `(switch (${of()} & 3) { case 0 -> ${of()}; case 2 -> ${of()}; default -> ${of()}; })`],
    [scope.isLeaf ? 0 : 2, () => `${of(random.pick(['Operation', 'Shape']))}.apply(${of()})`],
  ];
}

function floatChoices(scope: Scope, type: string, depth: number): Choices {
  const { random } = scope;
  const of = (wanted = type) => expression(scope, wanted, depth);
  return [
    [8, () => `(${of()} ${random.pick(['+', '-', '*', '/'])} ${of()})`],
    [0.2, () => `((${type}) ${of('short')} % ${literal(scope, type).replace('1e-310', '1.5')})`],
    [1, () => random.pick([`(-${of()})`, `Math.abs(${of()})`])],
    [1, () => `${random.pick(['Math.min', 'Math.max'])}(${of()}, ${of()})`],
    [1, () => `((${type}) Math.${random.pick(['sqrt', 'floor', 'ceil', 'rint'])}(${of('double')}))`],
    [scope.isLeaf ? 0 : 0.7, () => `((${type}) ${of('Shape')}.scale(${of('double')}))`],
  ];
}

function booleanChoices(scope: Scope, depth: number): Choices {
  const { random, owner } = scope;
  const of = (type: string) => expression(scope, type, depth);
  const comparison = (type: string, right: (type: string) => string) =>
    `(${of(type)} ${random.pick(COMPARISONS)} ${right(type)})`;
  return [
    [6, () => comparison(random.pick(NUMBERS), of)],
    [3, () => comparison(random.pick(NUMBERS), (type) => literal(scope, type))],
    [3, () => `((${of('int')} & ${random.pick([1, 3, 4, 24])}) ${random.pick(['==', '!='])} 0)`],
    [3, () => `(${of('boolean')} ${random.pick(['&&', '||', '&&', '||', '^', '&', '|', '=='])} ${of('boolean')})`],
    [1, () => `(!${of('boolean')})`],
    [1, () => `(${of('Cell')} ${random.pick(['==', '!='])} ${random.chance(0.7) ? of('Cell') : 'null'})`],
    [
      1.5,
      () => `(${of('Object')} instanceof ${random.pick([...owner.shapes, 'Shape', 'Operation', 'Cell', 'int[]'])})`,
    ],
    [1, () => random.pick([`(${scope.rarely()})`, `(Driver.phase > ${random.below(4)})`])],
  ];
}

function lambda(scope: Scope, depth: number) {
  const inside = scope.nested();
  const name = scope.freshName('x');
  inside.variables = [...scope.variables.filter(({ isFinal }) => isFinal), { name, type: 'int', isFinal: true }];
  Object.assign(inside, { isLeaf: true, indexes: [], seen: [] });
  return `((Operation) ${name} -> ${expression(inside, 'int', depth + 1)})`;
}

function referenceChoices(scope: Scope, type: string, depth: number): Choices {
  const { random, owner } = scope;
  const of = (wanted: string) => expression(scope, wanted, depth);
  const newShape = (shapes: string[]) => `((Shape) new ${random.pick(shapes)}(${of('int')}))`;
  switch (type) {
    case 'Cell':
      return [
        [4, () => `new Cell(${of('int')}, ${of('long')}, ${of('double')})`],
        [2, () => `${of('Cell')}.next`],
        [1, () => `${of('Pair')}.cell()`],
        [1, () => `cells[${index(scope, 'cells', depth)}]`],
        [0.5, () => `((Cell) ${scope.perhaps(0.5, `(Object) ${of('Cell')}`, () => of('Object'))})`],
      ];
    case 'Pair':
      return [[4, () => `new Pair(${of('Cell')}, ${of('int')})`]];
    case 'Shape':
      return [
        [2, () => scope.perhaps(0.5, newShape(owner.shapes.slice(0, 1)), () => newShape(owner.shapes))],
        [3, () => `shapes[${index(scope, 'shapes', depth)}]`],
      ];
    case 'Operation':
      return [
        [2, () => `((Operation) ${of('Shape')})`],
        [scope.isLeaf ? 0 : 2, () => lambda(scope, depth)],
      ];
    case 'Object':
      return [[5, () => `((Object) ${of(random.pick(['Cell', 'Shape', 'Shape', 'Operation', 'int[]', 'int']))})`]];
    default: {
      const length = random.pick([ARRAY_LENGTH, `${ARRAY_LENGTH} + (${of('int')} & 3)`]);
      const sized = scope.perhaps(0.2, String(length), () => random.pick(['0', '7', '15', '-1']));
      return [
        [2, () => `(new ${type.replace('[]', `[${sized}]`)})`],
        [1, () => `${of(type)}.clone()`],
      ];
    }
  }
}

function choicesFor(scope: Scope, type: string, depth: number): Choices {
  if (type === 'boolean') return booleanChoices(scope, depth);
  if (!NUMBERS.includes(type)) return referenceChoices(scope, type, depth);
  const conversion: Choices = [[4, () => `((${type}) ${expression(scope, scope.random.pick(NUMBERS), depth)})`]];
  if (type === 'int' || type === 'long') return [...conversion, ...integerChoices(scope, type, depth)];
  return INTEGERS.includes(type) ? conversion : [...conversion, ...floatChoices(scope, type, depth)];
}

export function expression(scope: Scope, type: string, depth: number): string {
  const { random } = scope;
  const isPrimitive = COMMON_PRIMITIVES.includes(type);
  if (depth <= 0 || random.chance(isPrimitive ? 0.15 : 0.35)) {
    if (!isPrimitive) return scope.perhaps(0.015, scope.variable(type), () => 'null');
    return random.chance(0.12) ? literal(scope, type) : place(scope, type, depth - 1);
  }
  const earlier = scope.seen.filter((known) => known.type === type);
  if (earlier.length > 0 && random.chance(0.12)) return random.pick(earlier).text;

  const of = (wanted: string) => expression(scope, wanted, depth - 1);
  const callable = scope.owner.methods.filter((method) => method.result === type && scope.canAfford(method.cost));
  if (!scope.isLeaf && callable.length > 0 && random.chance(0.15)) {
    const method = random.pick(callable);
    scope.spend(method.cost);
    return call(scope, method, depth - 1);
  }
  const costBefore = scope.method.cost;
  const text = scope.choose([
    ...choicesFor(scope, type, depth - 1),
    [isPrimitive ? 1.5 : 1, () => `(${of('boolean')} ? ${of(type)} : ${of(type)})`],
    [type === 'int' || type === 'long' ? 0.5 : 0, () => `(${place(scope, type, 0, true)}${random.pick(['++', '--'])})`],
    [isPrimitive ? 0.3 : 0, () => `(${place(scope, type, 0, true)} = ${of(type)})`],
  ]);
  // A lambda's parameter cannot be declared twice over, and a call must be paid for each time.
  if (text.length < 120 && !text.includes('->') && scope.method.cost === costBefore) scope.seen.push({ text, type });
  return text;
}
