// Compiles a regular expression over bytes to a native automaton. It knows | * + ? ( ) . [a-z] [^a-z] and \x.
// `node examples/regular-expression.js PATTERN FILE` prints the lines that contain a match.
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { compile } from 'conche/jit';

const MOST_STATES = 1000;

/** Glushkov's automaton: a position for each symbol, with the positions that may follow it. */
function parse(pattern) {
  const text = [...Buffer.from(pattern).toString('latin1')];
  const take = (symbol) => text[0] === symbol && text.shift();
  const byte = () => {
    take('\\');
    if (text.length === 0) throw new SyntaxError('the pattern ends too soon');
    return text.shift().charCodeAt(0);
  };
  const link = (from, to) => from.forEach(({ next }) => to.forEach((position) => next.add(position)));

  function symbol() {
    if (take('.')) return (code) => code !== 10;
    const ranges = [];
    const isClass = take('[');
    const isNegated = Boolean(isClass && take('^'));
    do {
      const low = byte();
      ranges.push([low, isClass && text[1] !== ']' && take('-') ? byte() : low]);
    } while (isClass && !take(']'));
    return (code) => ranges.some(([low, high]) => code >= low && code <= high) !== isNegated;
  }

  function factor() {
    if ('*+?^${'.includes(text[0])) throw new SyntaxError(`unexpected ${text[0]}`);
    let part;
    if (take('(')) {
      part = alternatives();
      if (!take(')')) throw new SyntaxError('a ) is missing');
    } else {
      const position = { accepts: symbol(), next: new Set() };
      part = { first: [position], last: [position], mayBeEmpty: false };
    }
    const repeat = take('*') || take('+') || take('?');
    if (repeat === '*' || repeat === '+') link(part.last, part.first);
    return { ...part, mayBeEmpty: part.mayBeEmpty || repeat === '*' || repeat === '?' };
  }

  function alternatives() {
    let left = { first: [], last: [], mayBeEmpty: true };
    while (text.length > 0 && text[0] !== '|' && text[0] !== ')') {
      const right = factor();
      link(left.last, right.first);
      left = {
        first: left.mayBeEmpty ? [...left.first, ...right.first] : left.first,
        last: right.mayBeEmpty ? [...left.last, ...right.last] : right.last,
        mayBeEmpty: left.mayBeEmpty && right.mayBeEmpty,
      };
    }
    if (!take('|')) return left;
    const { first, last, mayBeEmpty } = alternatives();
    return {
      first: [...left.first, ...first],
      last: [...left.last, ...last],
      mayBeEmpty: left.mayBeEmpty || mayBeEmpty,
    };
  }

  const whole = alternatives();
  if (text.length > 0) throw new SyntaxError('unexpected )');
  return whole;
}

const MATCHED = -1;

/** The subset construction. For each state, the state that each byte leads to. A match may begin anywhere. */
function transitionsOf({ first, last }) {
  const states = [[]];
  const stateOf = (positions) => {
    if (positions.some((position) => last.includes(position))) return MATCHED;
    const known = states.findIndex(
      (other) => other.length === positions.length && other.every((p) => positions.includes(p)),
    );
    if (known < 0 && states.length === MOST_STATES)
      throw new RangeError(`the pattern needs over ${MOST_STATES} states`);
    return known < 0 ? states.push(positions) - 1 : known;
  };
  const rows = [];
  for (const state of states) {
    const candidates = [...new Set([...first, ...state.flatMap(({ next }) => [...next])])];
    rows.push(Array.from({ length: 256 }, (_, code) => stateOf(candidates.filter(({ accepts }) => accepts(code)))));
  }
  return rows;
}

/** The result takes bytes, and gives the index after the match that ends first, or -1. */
export function compileMatcher(pattern) {
  const automaton = parse(pattern);
  return compile({ name: 'match', params: ['u8[]'], result: 'i32' }, (b, bytes) => {
    if (automaton.mayBeEmpty) return b.return(0);
    const state = b.variable('i32');
    const at = b.variable('i32');
    // Each state is a loop that reads on for as long as it stays that state.
    const buildState = (row, own) => () =>
      b.loop((reading) => {
        b.if(at.ge(bytes.length), () => b.return(-1));
        const code = bytes.load(at);
        at.set(at.add(1));
        for (let low = 0, high = 0; low < 256; low = ++high) {
          while (row[high + 1] === row[low]) high++;
          if (row[low] === 0) continue;
          b.if(code.sub(low).leU(high - low), () => {
            if (row[low] === MATCHED) return b.return(at);
            if (row[low] === own) return reading.continue();
            state.set(row[low]);
            return reading.break();
          });
        }
        state.set(0);
        if (own !== 0) reading.break();
      });
    return b.loop(() => b.switch(state, { ...transitionsOf(automaton).map(buildState) }));
  });
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  try {
    const [pattern = 'b\\.(if|loop)\\([a-z(]+', file = process.argv[1]] = process.argv.slice(2);
    const match = compileMatcher(pattern);
    for (const line of readFileSync(file, 'utf8').split('\n')) if (match(Buffer.from(line)) >= 0) console.log(line);
  } catch (error) {
    console.error(error.message);
    process.exitCode = 1;
  }
}
