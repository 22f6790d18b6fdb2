// The names of the passes that can be left out. They are apart from the table so that a command line can be checked
// without loading the compiler.

export const OPTIONAL_PASSES: readonly string[] = [
  'thread-jumps',
  'dead-code',
  'scalar-replacement',
  'selects',
  'unroll-short',
  'merge-checks',
  'hoist',
  'ranges',
  'division',
  'vectorize',
  'unroll',
  'code-motion',
  'accesses',
  'stack-allocation',
];
