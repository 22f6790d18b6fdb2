// Tight loops over long arrays, of the kind that an optimizer unrolls, vectorizes and frees of range checks.
import { expression, literal } from './expressions.ts';
import { INTEGERS, LONG_ARRAY_LENGTH, type Scope, braces } from './scope.ts';

const MOST_OFFSET = 9;
/** An iteration is far cheaper than the average statement. */
const COST = 25;

export const longArrayName = (type: string, which: number) => `${type}Row${which}`;
export const mayAddArrayLoop = (scope: Scope) => scope.executions <= 2 && scope.canAfford(COST);

export function arrayLoop(scope: Scope) {
  const { random, owner } = scope;
  const i = scope.freshName('i');
  const lines: string[] = [];
  const local = (type: string, value: string) => {
    const name = scope.freshName('w');
    lines.push(`${type} ${name} = ${value};`);
    return name;
  };
  const upTo = (most: number) => `(${expression(scope, 'int', 1)} + (int) h & 0xffff) % ${most + 1}`;
  const mainType = random.pick(owner.longArrayTypes);
  const types = [mainType, mainType, random.chance(0.3) ? random.pick(owner.longArrayTypes) : mainType];
  const arrays = types.map((type) => {
    const [usual, other] = [random.below(2), random.below(2)].map((which) => longArrayName(type, which));
    const chosen = random.pick([
      usual,
      `(h & 32) == 0 ? ${usual} : ${other}`,
      `${scope.rarely()} ? ${other} : ${usual}`,
    ]);
    return {
      type,
      name: local(
        `${type}[]`,
        scope.perhaps(0.05, `(${chosen})`, () => `new ${type}[40]`),
      ),
    };
  });
  const offset = local('int', upTo(MOST_OFFSET));
  const start = random.chance(0.5)
    ? '0'
    : local(
        'int',
        scope.perhaps(0.1, `(${upTo(5)})`, () => '-1'),
      );
  const longest = LONG_ARRAY_LENGTH - MOST_OFFSET - 1;
  const unusualEnd = () =>
    random.pick(['0', '3', '-7', String(LONG_ARRAY_LENGTH), 'Integer.MAX_VALUE', 'Integer.MIN_VALUE']);
  const end = random.chance(0.2)
    ? String(longest)
    : local('int', scope.perhaps(0.3, `(${longest} - ${upTo(66)})`, unusualEnd));

  const element = ({ name } = random.pick(arrays)) => {
    const near = `${i} + ${random.between(1, MOST_OFFSET)}`;
    return `${name}[${random.pick([i, i, i, i, i, near, near, `${i} + ${offset}`, random.pick([offset, '20', `${longest} - ${i}`])])}]`;
  };
  const widened = (type: string) => (['byte', 'short', 'char'].includes(type) ? 'int' : type);
  const comparison = (type: string) =>
    `${lane(type, 0)} ${random.pick(['<', '<=', '>', '>=', '==', '!='])} ${lane(type, 0)}`;
  const lane = (type: string, depth: number): string => {
    if (depth === 0) {
      return scope.choose([
        [7, () => `((${type}) ${element()})`],
        [1, () => literal(scope, type)],
        [1, () => local(type, expression(scope, type, 0))],
        [0.5, () => `((${type}) ${i})`],
      ]);
    }
    const of = () => lane(type, random.below(depth));
    const integer = INTEGERS.includes(type) ? 1 : 0;
    return scope.choose([
      [5, () => `(${of()} ${random.pick(['+', '-', '*', ...(integer ? ['&', '|', '^'] : ['/'])])} ${of()})`],
      [
        2 * integer,
        () => `(${of()} ${random.pick(['<<', '>>', '>>>'])} ${random.pick([1, 3, 7, 8, 15, 17, 31, 40, offset])})`,
      ],
      [integer, () => `(${of()} & ${random.pick(['0xff', '0xffff', '0x7f', '0xffffffff'])})`],
      [1, () => `Math.${random.pick(['min', 'max'])}(${of()}, ${of()})`],
      [
        1,
        () =>
          random.pick([`(-${of()})`, `Math.abs(${of()})`, integer ? `(~${of()})` : `((${type}) Math.sqrt(${of()}))`]),
      ],
      [1, () => `(${comparison(type)} ? ${of()} : ${of()})`],
      [0.7, () => `((${type}) (${random.pick([...INTEGERS, 'float', 'double'])}) ${of()})`],
    ]);
  };

  const sumType = random.pick([widened(mainType), widened(mainType), 'int', 'long']);
  const sum = local(sumType, expression(scope, sumType, 0));
  const reduction = () => {
    const term = lane(sumType, random.below(3));
    const operators = INTEGERS.includes(sumType) ? ['+', '+', '-', '^', '|', '&'] : ['+'];
    return scope.choose([
      [5, () => `${sum} ${random.pick(operators)}= ${term};`],
      [1, () => `${sum} = Math.${random.pick(['min', 'max'])}(${sum}, ${term});`],
      [1, () => `if (${term} ${random.pick(['<', '>='])} ${sum}) ${sum} = ${term};`],
      [1, () => `if (${comparison(widened(mainType))}) ${sum} += ${random.pick(['1', term])};`],
      [0.5, () => `${sum} = ${term} - ${sum};`],
    ]);
  };
  const store = () => {
    const target = random.pick(arrays);
    return `${element(target)} = (${target.type}) ${lane(widened(target.type), random.below(4))};`;
  };
  const body = Array.from({ length: random.pick([1, 1, 1, 2, 2, 3]) }, () =>
    random.chance(0.6) ? store() : reduction(),
  );
  // With a huge limit, only a failed range check ends the loop in good time.
  if (!body.some((line) => line.includes(`[${i}`) && !line.startsWith('if') && !line.includes('?'))) {
    body.unshift(`${arrays[0].name}[${i}]++;`);
  }
  const stride = random.pick([1, 1, 1, 1, 1, 1, 2, 3]);
  const head = scope.choose([
    [6, () => `int ${i} = ${start}; ${i} ${random.pick(['<', '<', '<='])} ${end}; ${i} += ${stride}`],
    [1, () => `int ${i} = ${end}; ${i} ${random.pick(['>', '>='])} ${start}; ${i} -= ${stride}`],
  ]);
  scope.spend(COST);
  return [...lines, ...braces(`for (${head})`, body), `h = Driver.mix(h, ${sum});`];
}
