// A user's program, which run.ts type-checks and runs where the package is installed. It has no @types/node.
import { JavaException, type JavaObject, startJava } from 'conche';
import { compile } from 'conche/jit';
import { isSlot, slotLocation } from 'conche/regalloc';

interface Builder {
  reverse(): Builder;
  toString(): string;
}

const java = await startJava({ options: ['-Xmx64m'] });
const StringBuilder = java.type<new (text: string) => Builder>('java.lang.StringBuilder');
const builder: Builder = await java.async(StringBuilder).new('abc');
const reversed: string = (await java.async(builder).reverse()).toString();
// @ts-expect-error The view keeps the parameters of each method.
void (() => java.async(builder).reverse(1));

const twice = compile({ name: 'twice', params: ['i32'], result: 'i32' }, (b, x) => b.return(x.add(x)));
const ArrayList = java.type('java.util.ArrayList');
const numbers: JavaObject = await java.async(ArrayList).new([21]);
await java.async(numbers).replaceAll(twice);
const [answer] = numbers;

try {
  new ArrayList().get(0);
} catch (error) {
  if (!(error instanceof JavaException) || error.javaStack.length === 0) throw error;
}
await java.close();
console.log(`${reversed} ${answer} ${isSlot(slotLocation(0))}`);
