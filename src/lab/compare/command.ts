// `conche-lab compare`: puts the hot functions of a real run through each allocator.
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Refusal } from '../../cli/refusal.ts';
import { count, pattern } from '../../cli/options/option-values.ts';
import { BadCorpus } from '../../regalloc/corpus/read.ts';
import { isModulePath } from '../../regalloc/names.ts';
import { allocatorNames } from '../../regalloc/registry.ts';
import { readAllocators } from '../allocator-list.ts';
import { type Command, readOptions, requireWritable, writeOutput } from '../command.ts';
import { clearProgress, showProgress } from '../progress.ts';
import { runConche } from '../run-conche.ts';
import { captureCorpus, readCorpusFile } from './corpus-source.ts';
import type { Measurement } from './measure.ts';
import { formatPage } from './page.ts';
import { type Result, buildReport } from './report.ts';
import { type Selection, select } from './selection.ts';
import { formatTable } from './table.ts';
import type { Job, JobMessage } from './thread.ts';

const FEWEST_REGISTERS = 4;

const OPTIONS = {
  allocators: { type: 'string' },
  registers: { type: 'string' },
  method: { type: 'string' },
  functions: { type: 'string' },
  corpus: { type: 'string' },
  save: { type: 'string' },
  'run-time': { type: 'boolean' },
  runs: { type: 'string' },
  json: { type: 'string', default: 'conche-compare.json' },
  html: { type: 'string', default: 'conche-compare.html' },
} as const;

function atLeast(least: number, option: string, text: string | undefined): number | undefined {
  if (text !== undefined && count(option, text) < least) throw new Refusal(`Error: ${option} is at least ${least}`);
  return text === undefined ? undefined : Number(text);
}

function selectOrRefuse(selection: Selection, source: string): ReturnType<typeof select> {
  try {
    const selected = select(selection);
    if (selected.functions.length > 0) return selected;
    throw new Refusal(
      `Error: ${source} has no function that ${selected.leftOut > 0 ? 'fits those registers' : 'matches'}.`,
    );
  } catch (error) {
    throw error instanceof BadCorpus ? new Refusal(`Error: ${source}, ${error.message}`) : error;
  }
}

/** Gives the measurements, or what went wrong. */
function measureOnThread(job: Job, onProgress: (done: number) => void): Promise<Measurement[] | string> {
  const worker = new Worker(join(import.meta.dirname, 'lab-thread.cjs'), {
    workerData: job,
    resourceLimits: { stackSizeMb: 16 },
  });
  return new Promise<Measurement[] | string>((resolve) => {
    worker.on('error', (error) => resolve(error.message));
    worker.on('exit', () => resolve('its thread ended'));
    worker.on('message', (message: JobMessage) => {
      if ('done' in message) onProgress(message.done);
      else resolve('problem' in message ? message.problem : message.measurements);
    });
  }).finally(() => worker.terminate());
}

/** The median seconds for each allocator. They take turns, so that a busy spell of the machine falls on all. */
function timeProgram(
  specs: readonly string[],
  args: readonly string[],
  runs: number,
  expectedStatus: number,
): number[] {
  const seconds = specs.map((): number[] => []);
  for (let run = 1; run <= runs; run++) {
    specs.forEach((spec, index) => {
      showProgress(`timing the program with ${spec}, run ${run} of ${runs}`);
      const started = performance.now();
      const status = runConche([`--regalloc=${spec}`, ...args]);
      if (status !== expectedStatus) throw new Refusal(`Error: with ${spec}, the program ended with status ${status}.`);
      seconds[index].push((performance.now() - started) / 1000);
    });
  }
  return seconds.map((list) => list.toSorted((a, b) => a - b)[(runs - 1) >> 1]);
}

async function compare(args: readonly string[]): Promise<number> {
  const { values: options, passedOn } = readOptions(args, OPTIONS);
  if ((options.corpus === undefined) === (passedOn.length === 0))
    throw new Refusal('Error: give either a program after --, or --corpus FILE.');
  const runs = atLeast(1, '--runs', options.runs) ?? (options['run-time'] ? 3 : 0);
  const choices = {
    registers: atLeast(FEWEST_REGISTERS, '--registers', options.registers),
    mostFunctions: atLeast(1, '--functions', options.functions),
    method: options.method === undefined ? undefined : pattern('--method', options.method),
  };
  if (runs > 0 && (options.corpus !== undefined || choices.registers !== undefined))
    throw new Refusal('Error: run times need the real program on the real registers, so no --corpus or --registers.');
  const specs = options.allocators === undefined ? allocatorNames() : await readAllocators(options.allocators);
  requireWritable([options.json, options.html, options.save], [options.corpus, ...specs.filter(isModulePath)]);

  const { corpus, status } =
    options.corpus === undefined ? captureCorpus(passedOn) : { corpus: readCorpusFile(options.corpus), status: 0 };
  if (options.save !== undefined) writeOutput(options.save, corpus);
  const selection = { corpus, ...choices };
  const { functions, leftOut } = selectOrRefuse(selection, options.corpus ?? 'the run');

  const measured: Omit<Result, 'runSeconds'>[] = [];
  for (const [index, allocator] of specs.entries()) {
    const step = `[${index + 1}/${specs.length}] ${allocator}`;
    showProgress(step);
    const onProgress = (done: number): void => showProgress(step, `${done} of ${functions.length} functions`);
    const outcome = await measureOnThread({ allocator, selection }, onProgress);
    clearProgress();
    if (typeof outcome === 'string')
      console.error(`Error: ${allocator} failed ${outcome.startsWith('on ') ? '' : 'as '}${outcome}`);
    else measured.push({ allocator, measurements: outcome });
  }
  if (measured.length === 0) return 1;

  const seconds = timeProgram(
    measured.map((result) => result.allocator),
    passedOn,
    runs,
    status,
  );
  clearProgress();
  const results = measured.map((result, index) => ({ ...result, runSeconds: seconds[index] }));
  const report = buildReport(options.corpus ?? passedOn.join(' '), functions, leftOut, results);
  console.log(formatTable(report));
  writeOutput(options.json, `${JSON.stringify(report)}\n`);
  writeOutput(options.html, formatPage(report));
  console.log(`Wrote ${options.json} and ${options.html}.`);
  return measured.length === specs.length ? 0 : 1;
}

export const compareCommand: Command = {
  name: 'compare',
  synopsis: '[options] -- <conche arguments>\n       conche-lab compare [options] --corpus FILE',
  help: `Put the hot functions of a program through each register allocator, and compare the results.

  --allocators A,B   names with any settings, or paths of modules (default: all that are built in)
  --registers N      model a machine with N registers in each class, ${FEWEST_REGISTERS} or more
  --method PATTERN   only the functions whose name matches this regular expression
  --functions N      at most N functions, evenly spread
  --save FILE        save the functions as a corpus
  --corpus FILE      replay a saved corpus, and run nothing
  --run-time         also time the program with each allocator
  --runs N           the same, with N runs each in place of 3
  --json FILE        where the figures go (default: conche-compare.json)
  --html FILE        where the page goes (default: conche-compare.html)`,
  run: compare,
};
