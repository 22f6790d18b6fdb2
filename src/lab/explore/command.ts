// `conche-lab explore`: one page that follows a method through the optimizing compiler.
import { existsSync, readFileSync } from 'node:fs';
import { pattern } from '../../cli/options/option-values.ts';
import { Refusal } from '../../cli/refusal.ts';
import { TRACE_VARIABLE, type TraceRecord, type TraceRequest } from '../../compiler/trace/record.ts';
import { isBadAllocator } from '../../regalloc/names.ts';
import { loadAllocator } from '../../regalloc/registry.ts';
import { readAllocators } from '../allocator-list.ts';
import { type Command, readOptions, requireWritable, writeOutput } from '../command.ts';
import { clearProgress, showProgress } from '../progress.ts';
import { runConche, withScratchFile } from '../run-conche.ts';
import { describeCompilation } from './compilation.ts';
import { formatPage } from './page.ts';
import { Sources } from './sources.ts';

const MOST_COMPILATIONS = 12;
const NAMES_SUGGESTED = 10;
const SECOND_ALLOCATOR = 'chaitin-briggs';

const OPTIONS = {
  method: { type: 'string' },
  output: { type: 'string', short: 'o', default: 'conche-explore.html' },
  allocators: { type: 'string' },
  'source-path': { type: 'string' },
} as const;

/** The traces of the compilations that match, and the names of the others. */
function traceRun(method: string, args: readonly string[]): { entries: (TraceRecord | string)[]; status: number } {
  showProgress('running the program');
  return withScratchFile('trace', (file) => {
    const request: TraceRequest = { pattern: method, file };
    const status = runConche(['-Xbatch', ...args], { [TRACE_VARIABLE]: JSON.stringify(request) });
    clearProgress();
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
    return { entries: lines.map((line) => JSON.parse(line) as TraceRecord | string), status };
  });
}

function refuseForNoMatch(method: string, names: readonly string[], status: number): never {
  if (names.length === 0 && status !== 0)
    throw new Refusal(`Error: the program ended with status ${status}, and nothing was optimized.`);
  const isOwn = (name: string): boolean => !/^(java|jdk|sun|com\.sun)\./.test(name);
  const suggested = [...new Set([...names.filter(isOwn), ...names])].slice(0, NAMES_SUGGESTED);
  throw new Refusal(
    [
      `Error: no optimized method matches ${method}. Put --jit-threshold=10 after -- if it does not grow hot.`,
      ...(suggested.length > 0 ? ['Among those that were optimized:', ...suggested.map((name) => `  ${name}`)] : []),
    ].join('\n'),
  );
}

async function explore(args: readonly string[]): Promise<number> {
  const { values: options, passedOn } = readOptions(args, OPTIONS);
  if (options.method === undefined || passedOn.length === 0)
    throw new Refusal('Error: give --method PATTERN, and a program after --.');
  pattern('--method', options.method);
  const specs = options.allocators === undefined ? [SECOND_ALLOCATOR] : await readAllocators(options.allocators);
  if (specs.length > 2) throw new Refusal('Error: --allocators takes one or two here.');
  requireWritable([options.output], passedOn);

  const firstAllocator = specs.length === 2 ? [`--regalloc=${specs[0]}`] : [];
  const { entries, status } = traceRun(options.method, [...firstAllocator, ...passedOn]);
  const records = entries.filter((entry) => typeof entry !== 'string');
  if (records.length === 0) refuseForNoMatch(options.method, entries as string[], status);
  if (status !== 0) console.error(`Warning: the program ended with status ${status}.`);
  if (records.length > MOST_COMPILATIONS)
    console.error(`Warning: ${records.length} compilations match, and the page has the last ${MOST_COMPILATIONS}.`);

  const other = await loadAllocator(specs.at(-1)!);
  const sources = new Sources(options['source-path'], passedOn);
  const compilations = records.slice(-MOST_COMPILATIONS).map((record) => {
    showProgress('drawing', record.name);
    try {
      return describeCompilation(record, other, sources);
    } catch (error) {
      throw isBadAllocator(error) ? new Refusal(`Error: on ${record.name}, ${error.message}`) : error;
    } finally {
      clearProgress();
    }
  });
  writeOutput(options.output, formatPage(compilations));
  console.log([`Wrote ${options.output}, with:`, ...compilations.map(({ name }) => `  ${name}`)].join('\n'));
  return 0;
}

export const exploreCommand: Command = {
  name: 'explore',
  synopsis: '--method PATTERN [-o page.html] [options] -- <conche arguments>',
  help: `Write one page that follows a method from its source to its machine code.

  --method PATTERN     a regular expression over names like java.lang.String.length()I
  -o, --output FILE    where the page goes (default: conche-explore.html)
  --allocators A,B     the two to set side by side; the machine code is A's (default: the run's own and ${SECOND_ALLOCATOR})
  --source-path DIRS   where else to look for source files`,
  run: explore,
};
