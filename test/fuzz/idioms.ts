// Statements that chance alone would seldom put together, each aimed at one kind of reasoning in an optimizer.
import { expression, literal } from './expressions.ts';
import { PRIMITIVES, type Scope, braces, indent } from './scope.ts';

/** Generates the statements that go inside an idiom. */
export type Filler = (scope: Scope) => string[];

const BOUNDS = [-129, -128, -17, -16, -2, -1, 0, 0, 0, 1, 2, 7, 8, 15, 16, 17, 127, 128, 255, 256];
const COMPARISONS = ['<', '<=', '>', '>=', '==', '!='];

function declare(scope: Scope, type: string, value: string, isFinal = true) {
  const name = scope.freshName('v');
  scope.variables.push({ name, type, isFinal });
  return [name, `${type} ${name} = ${value};`];
}

/** Tests of one number against nearby bounds, and operations that simplify if its range is known. */
export function ranges(scope: Scope) {
  const { random } = scope;
  const centre = random.pick([...BOUNDS, 0x7fff_ffff, -0x8000_0000]);
  const near = () => `(${(centre + random.between(-3, 3)) | 0})`;
  const bound = () => (random.chance(0.6) ? near() : `(${random.pick(BOUNDS)})`);
  const [x, declareX] = declare(scope, 'int', `${expression(scope, 'int', 1)} % 6 + (${centre})`);
  const [y, declareY] = declare(scope, 'int', `${expression(scope, 'int', 1)} % 5 + ${bound()}`);
  const derived = (depth: number): string => {
    if (depth === 0) return random.pick([x, x, y]);
    const inner = derived(depth - 1);
    return random.pick([
      `(${inner} ${random.pick(['+', '-'])} ${random.pick([bound(), '1', y])})`,
      `(${bound()} - ${inner})`,
      `(${inner} & ${random.pick([1, 7, 15, 127, 255, 0x7fff_ffff, -4, y])})`,
      `(${inner} ${random.pick(['>>', '>>>', '<<'])} ${random.pick([1, 2, 28, 31, y])})`,
      `(${inner} ${random.pick(['/', '%', '*'])} ${random.pick([2, 3, 4, 16, -2, -7, 128])})`,
      `((${random.pick(['byte', 'char', 'short'])}) ${inner})`,
      `Math.${random.pick(['min', 'max'])}(${inner}, ${random.pick([bound(), y])})`,
      `Math.abs(${inner})`,
    ]);
  };
  const test = () => {
    const left = derived(random.pick([0, 0, 1, 2]));
    const [comparison, right] = [random.pick(COMPARISONS), random.chance(0.7) ? bound() : derived(random.below(2))];
    return scope.choose([
      [6, () => `${left} ${comparison} ${right}`],
      [1, () => `(long) ${left} ${comparison} ${right}`],
      [1, () => `(${left} & 0xffffffffL) ${comparison} ${right}`],
      [1, () => `Integer.compareUnsigned(${left}, ${right}) ${comparison} 0`],
    ]);
  };
  const tree = (depth: number): string[] => {
    const use = `h = h * 31 + ${derived(random.between(1, 2))} + (${test()} ? 5 : 0);`;
    if (depth === 0) return [use];
    return [
      ...braces(`if (${test()})`, tree(depth - 1)).slice(0, -1),
      ...braces('} else', tree(random.below(depth))),
      use,
    ];
  };
  scope.spend(4);
  return [declareX, declareY, ...tree(3)];
}

/** A loop in which an invariant operation is safe only because of a test, so that it must not be hoisted. */
export function guardedInvariants(scope: Scope, fill: Filler) {
  const { random } = scope;
  const array = random.pick(['cells', scope.variable('int[]')]);
  const unusual = (usual: string, others: string[]) => `${scope.rarely()} ? ${random.pick(others)} : ${usual}`;
  const [k, declareK] = declare(
    scope,
    'int',
    unusual(`1 + (${expression(scope, 'int', 1)} & 3)`, ['0', '-1', '16', '900000000']),
  );
  const [cell, declareCell] = [scope.freshName('c'), unusual(scope.variable('Cell'), ['null'])];
  const [object, declareObject] = declare(
    scope,
    'Object',
    unusual(scope.variable('Cell'), ['null', 'shapes[0]', 'new int[0]']),
  );
  const i = scope.freshName('i');
  const element = (at: string) => `${array}[${at}]${array === 'cells' ? '.next.intField' : ''}`;
  const guarded = () =>
    random.pick([
      `if (${k} >= 0 && ${k} < ${array}.length) h += ${element(k)};`,
      `if (${k} >= 0 && ${k} <= ${i}) h += ${element(k)};`,
      `if (${i} + ${k} >= 0 && ${i} + ${k} < ${array}.length) h += ${element(`${i} + ${k}`)};`,
      `if (${k} != 0) h += ${literal(scope, 'int')} / ${k};`,
      `if (${k} > (${i} & 1)) h += 1000L % ${k};`,
      `if (${cell} != null) h += ${cell}.next.longField++;`,
      `if (${cell} == ${object} && ${object} != null) h += ${cell}.intField;`,
      `if (${object} instanceof Cell) h += ((Cell) ${object}).next.intField;`,
      `if (${object} == null || ${object}.getClass() != Cell.class) continue; h += ((Cell) ${object}).longField;`,
      `if (${k} < 1 || ${k} > 15) break; h += ${element(`${k} - 1`)};`,
    ]);
  const inside = scope.nested(6);
  inside.indexes.push({ text: i });
  inside.spend(3);
  const body = [guarded(), ...(random.chance(0.4) ? fill(inside) : []), ...random.list(2, guarded)];
  const head = `for (int ${i} = 0; ${i} < ${random.pick([8, `(${k} & 7) * 2`])}; ${i}++)`;
  return [declareK, `Cell ${cell} = ${declareCell};`, declareObject, ...braces(head, body)];
}

/** Objects that point at each other and change, and that escape, or must be rebuilt, only in a surprise. */
export function temporaries(scope: Scope, fill: Filler) {
  const { random } = scope;
  const of = (type: string) => expression(scope, type, 1);
  const [first, second, pair, array] = ['a', 'b', 'pair', 'array'].map((prefix) => scope.freshName(prefix));
  const cell = () => random.pick([first, second, `${pair}.cell()`, `${first}.next`]);
  const step = (): string[] => {
    const type = random.pick(PRIMITIVES);
    return scope.choose([
      [4, () => [`${cell()}.${type}Field = ${of(type)};`]],
      [2, () => [`if (${of('boolean')}) ${cell()}.intField += ${array}[${random.below(3)}]++;`]],
      [1, () => [`${first}.next = ${random.pick([second, second, first])};`]],
      [1, () => [`if (${scope.rarely()}) ${random.pick(['staticCell', 'cells[4]', second])} = ${cell()};`]],
      [1, () => [`if (${scope.rarely()}) h += ${cell()} == ${cell()} ? 3 : 4;`]],
      [1, () => braces(`synchronized (${cell()})`, step())],
      [
        1,
        () => [
          `for (int ${first}Left = ${of('int')} & 3; ${first}Left > 0; ${first}Left--) ${cell()}.byteField += 77;`,
        ],
      ],
      [2, () => [`{`, ...indent(fill(scope.nested())), '}']],
    ]);
  };
  scope.spend(8);
  return [
    ...[first, second].map((name) => `Cell ${name} = new Cell(${of('int')}, ${of('long')}, ${of('double')});`),
    `Pair ${pair} = new Pair(${random.pick([first, second])}, ${of('int')});`,
    `int[] ${array} = {${of('int')}, 0, ${of('int')}};`,
    ...Array.from({ length: random.between(2, 6) }, step).flat(),
    `h += ${cell()}.intField + ${cell()}.byteField + ${cell()}.longField + ${pair}.number() + ${array}[1] - ${array}[2];`,
    ...PRIMITIVES.filter(() => random.chance(0.3)).map((type) => `h = Driver.mix(h, ${cell()}.${type}Field);`),
  ];
}

/** Loads and stores through two names that are sometimes one object, or two indexes that are sometimes equal. */
export function aliases(scope: Scope, fill: Filler) {
  const { random } = scope;
  const elements = random.chance(0.5);
  const holder = elements ? random.pick(scope.owner.arrayTypes) : 'Cell';
  const type = elements ? holder.slice(0, -2) : random.pick(PRIMITIVES);
  const same = () => random.pick([scope.rarely(), '(h & 16) == 0']);
  const [first, declareFirst] = declare(scope, holder, expression(scope, holder, 1));
  const [second, declareSecond] = declare(scope, holder, `${same()} ? ${first} : ${expression(scope, holder, 1)}`);
  const [k, declareK] = declare(scope, 'int', `${same()} ? 2 : ${expression(scope, 'int', 1)} & 3`);
  const place = () =>
    random.pick([first, second]) + (elements ? `[${random.pick(['2', '3', k, `${k} + 1`])}]` : `.${type}Field`);
  const step = () =>
    scope.choose([
      [3, () => [`h = Driver.mix(h, ${place()});`]],
      [2, () => [`${place()} = ${random.chance(0.3) ? place() : expression(scope, type, 1)};`]],
      [1, () => [`if (${expression(scope, 'boolean', 1)}) ${place()} = ${literal(scope, type)};`]],
      [0.5, () => [`{`, ...indent(fill(scope.nested())), '}']],
    ]);
  const read = place();
  const observe = `h = h * 31 + ${type === 'boolean' ? `(${read} ? 1 : 0)` : `(long) ${read}`};`;
  const overwrite = `${place()} = ${type === 'boolean' ? '(h & 8) == 0' : `(${type}) h`};`;
  const steps = [observe, ...random.list(2, step).flat(), overwrite, ...random.list(2, step).flat(), observe];
  const loop = braces(`for (int ${k}Left = 4; ${k}Left > 0; ${k}Left--)`, steps);
  scope.spend(10);
  return [
    declareFirst,
    declareSecond,
    declareK,
    ...(random.chance(0.4) ? loop : steps),
    `h = Driver.mix(h, ${place()});`,
  ];
}
