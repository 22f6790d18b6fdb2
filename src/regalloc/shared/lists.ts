// `Array.prototype.map` makes a different kind of array once V8 has optimized its caller, and every function that
// reads such arrays is then compiled again. The allocators and their clients build their tables with this instead.

export function mapped<From, To>(items: readonly From[], convert: (item: From) => To): To[] {
  const result = new Array<To>(items.length);
  for (let i = 0; i < items.length; i++) result[i] = convert(items[i]);
  return result;
}
