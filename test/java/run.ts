// Runs chosen programs of the differential suite in chosen modes: the quick way to work on one failure.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { findFullJdk, stop } from '../../scripts/environment.mjs';
import { HOTSPOT_MODES, MODES, compare, compileProgramsFor, programsFor } from './harness.ts';

const USAGE = `usage: npm run test:java -- [PROGRAM...] [--mode A,B] [--jdk N] [--vm FILE] [--show] [-- VM options]
  PROGRAM  a name in test/java/programs (default: all of them)
  --mode   ${Object.keys(MODES).join(', ')} or all (default: default);
           hotspot runs HotSpot against itself, to check that a program is deterministic
  --jdk    the release whose class library and HotSpot are used (default: 17)
  --vm     what to run in place of bin/conche, such as scripts/arm64-conche
  --show   print each program's output`;

const GROUPS = { all: Object.keys(MODES), hotspot: Object.keys(HOTSPOT_MODES) };

function readCommandLine() {
  const args = process.argv.slice(2);
  const vmOptions = args.includes('--') ? args.splice(args.indexOf('--')).slice(1) : [];
  const options = {
    mode: { type: 'string', default: 'default' },
    jdk: { type: 'string', default: '17' },
    vm: { type: 'string' },
    show: { type: 'boolean' },
  } as const;
  try {
    return { ...parseArgs({ args, options, allowPositionals: true }), vmOptions };
  } catch {
    return stop(USAGE);
  }
}

const { values, positionals, vmOptions } = readCommandLine();
const jdk = findFullJdk(Number(values.jdk)) ?? stop(`No JDK ${values.jdk} was found: install one or set JAVA_HOME.`);
const programs = programsFor(jdk);
const names = positionals.length > 0 ? positionals : programs;
const modes = values.mode.split(',').flatMap((mode) => GROUPS[mode] ?? mode);
for (const name of names) if (!programs.includes(name)) stop(`${name} is not one of ${programs.join(', ')}.`);
for (const mode of modes) if (!(mode in MODES || mode in HOTSPOT_MODES)) stop(USAGE);

await compileProgramsFor(jdk).catch((error) => stop(error.message));
const queue = names.flatMap((name) => modes.map((mode) => ({ name, mode })));
const count = { passed: 0, failed: 0 };

async function work() {
  while (queue.length > 0) {
    const { name, mode } = queue.shift();
    const { seconds, stdout, difference } = await compare(
      name,
      mode,
      vmOptions,
      jdk,
      values.vm && resolve(values.vm),
    ).catch((error) => ({
      seconds: 0,
      stdout: '',
      difference: error.message,
    }));
    count[difference ? 'failed' : 'passed']++;
    console.log(`${difference ? 'FAIL' : 'ok  '} ${name}, ${mode} (${seconds.toFixed(1)} s)`);
    if (values.show) process.stdout.write(stdout);
    if (difference) console.log(difference.replace(/^/gm, '     '));
  }
}

await Promise.all([work(), work()]);
console.log(`${count.passed} passed, ${count.failed} failed`);
process.exitCode = count.failed > 0 ? 1 : 0;
