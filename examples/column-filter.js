// Compiles a condition on the columns of a table, such as `price * count > 500 && region == 3`, to a native loop that
// lists the matching rows. Run it with `node examples/column-filter.js [condition]`.
import { pathToFileURL } from 'node:url';
import { compile } from 'conche/jit';

const ELEMENTS = { Uint8Array: 'u8', Int32Array: 'i32', Float32Array: 'f32', Float64Array: 'f64' };
/** The loosest first. Each maps a symbol to the method that builds it. */
const LEVELS = [
  { '||': 'or' },
  { '&&': 'and' },
  { '==': 'eq', '!=': 'ne', '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' },
  { '+': 'add', '-': 'sub' },
  { '*': 'mul', '/': 'div' },
];

/** Parses and builds in one go. `column` gives the present row's value in a column. */
function buildCondition(b, text, column) {
  const tokens = text.match(/[\w.]+|&&|\|\||[<>=!]=|\S/g) ?? [];
  const operand = () => {
    const token = tokens.shift() ?? 'the end';
    if (token === '!') return operand().not();
    if (token === '-') return operand().neg();
    if (token !== '(') return Number.isNaN(Number(token)) ? column(token) : b.constant('f64', Number(token));
    const inner = expression(0);
    if (tokens.shift() !== ')') throw new SyntaxError('a ) is missing');
    return inner;
  };
  const expression = (level) => {
    if (level === LEVELS.length) return operand();
    let left = expression(level + 1);
    while (Object.hasOwn(LEVELS[level], tokens[0])) left = left[LEVELS[level][tokens.shift()]](expression(level + 1));
    return left;
  };
  const condition = expression(0);
  if (tokens.length > 0) throw new SyntaxError(`unexpected ${tokens[0]}`);
  return condition;
}

/** The result takes a table with the same columns as `sample`, and gives the numbers of the rows that match. */
export function compileFilter(text, sample) {
  const names = Object.keys(sample);
  const params = ['i32[]', ...names.map((name) => `${ELEMENTS[sample[name].constructor.name]}[]`)];
  const filter = compile({ name: 'filter', params, result: 'i32' }, (b, rows, ...columns) => {
    // One check here makes the unchecked accesses below safe.
    for (const { length } of columns) b.if(length.ne(rows.length), () => b.throw('the columns differ in length'));
    const found = b.variable('i32');
    b.for(0, rows.length, (row) => {
      const matches = buildCondition(b, text, (name) => {
        if (!names.includes(name)) throw new SyntaxError(`expected a number or one of ${names}, not ${name}`);
        return columns[names.indexOf(name)].load(row).to('f64');
      });
      // There is no branch to mispredict: every row is written, and only a match is kept.
      rows.store(found, row);
      found.set(found.add(b.select(matches, b.constant('i32', 1), 0)));
    });
    b.return(found);
  });
  return (table) => {
    const rows = new Int32Array(table[names[0]].length);
    return rows.subarray(0, filter(rows, ...names.map((name) => table[name])));
  };
}

function demonstrate(text = 'price * count > 500 && (region == 3 || price < 60)') {
  const length = 2_000_000;
  const sales = {
    price: new Float64Array(length).map((_, row) => ((row * 7919) % 10_007) / 100),
    count: new Int32Array(length).map((_, row) => (row * 31) % 17),
    region: new Uint8Array(length).map((_, row) => row % 7),
  };
  const filter = compileFilter(text, sales);
  const started = performance.now();
  const rows = filter(sales);
  console.log(`${text}: ${rows.length} of ${length} rows, in ${(performance.now() - started).toFixed(1)} ms`);
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  try {
    demonstrate(process.argv[2]);
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
