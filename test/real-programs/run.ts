// Runs real programs on HotSpot and on Conche, and compares their output, exit codes and files.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { conche, findFullJdk, root, stop } from '../../scripts/environment.mjs';
import { freshFolder } from '../support/scratch.ts';
import { PROGRAMS, type Program } from './programs.ts';

process.env.CONCHE_TEST_TIMEOUT ??= '300';
const { describeDifference, freshFolder, run, runTool } = await import('../support/processes.ts');

const USAGE = `Usage: npm run test:real -- [--jdk RELEASE] [--show] [NAME...] [-- OPTIONS FOR CONCHE]
The names are ${PROGRAMS.map(({ name }) => name).join(', ')}.`;

function readCommandLine() {
  const args = process.argv.slice(2);
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const options = { jdk: { type: 'string', default: '17' }, show: { type: 'boolean' } } as const;
  try {
    return {
      ...parseArgs({ args: args.slice(0, end), options, allowPositionals: true }),
      vmOptions: args.slice(end + 1),
    };
  } catch {
    return stop(USAGE);
  }
}

const { values, positionals, vmOptions } = readCommandLine();
const chosen = positionals.map((name) => PROGRAMS.find((program) => program.name === name) ?? stop(USAGE));
const programs = chosen.length > 0 ? chosen : PROGRAMS;
const jdk = findFullJdk(values.jdk) ?? stop(`No JDK ${values.jdk} was found.`);

const isInstalled = (name: string) =>
  spawnSync('dpkg-query', ['-W', '-f=${Status}', name], { encoding: 'utf8' }).stdout?.endsWith('ok installed');
const missing = programs.flatMap(({ packages }) => packages).filter((name) => !isInstalled(name));
if (missing.length > 0) stop(`These programs need Debian's packages: apt-get install ${missing.join(' ')}`);

/** Servers ask for this machine's address. With a file of hosts, no program asks a name server. */
const hosts = join(freshFolder(), 'hosts');
writeFileSync(hosts, `127.0.0.1 localhost ${hostname()}\n`);

function digests(path: string): string[] {
  if (!existsSync(path)) return [`${path} is missing`];
  if (statSync(path).isDirectory()) return readdirSync(path).flatMap((name) => digests(join(path, name)));
  return [`${path} ${createHash('sha256').update(readFileSync(path)).digest('hex').slice(0, 16)}`];
}

async function prepare({ name, classPath, setUp = [] }: Program) {
  const folder = freshFolder();
  cpSync(join(root, 'test/real-programs/inputs', name), folder, { recursive: true });
  const drivers = readdirSync(folder).filter((file) => file.endsWith('.java'));
  const compile = [
    'javac',
    '-J-XX:TieredStopAtLevel=1',
    '-proc:none',
    '-encoding',
    'UTF-8',
    '-cp',
    classPath().join(':'),
  ];
  for (const [tool, ...args] of drivers.length > 0 ? [...setUp, [...compile, '-d', 'driver', ...drivers]] : setUp) {
    const inJdk = join(jdk.home, 'bin', tool);
    await runTool([existsSync(inJdk) ? inJdk : tool, ...args], folder);
  }
  return folder;
}

/** Both VMs run in the same folder, since programs print its name. */
async function runIn(
  cwd: string,
  prepared: string,
  vm: string[],
  { classPath, launch, outputs = [], varies }: Program,
) {
  rmSync(cwd, { recursive: true });
  await runTool(['cp', '-a', prepared, cwd]);
  const command = [...vm, `-Djdk.net.hosts.file=${hosts}`, '-cp', [...classPath(), 'driver'].join(':'), ...launch];
  const started = performance.now();
  const outcome = await run(command, { cwd, env: jdk.env });
  const seconds = ((performance.now() - started) / 1000).toFixed(1);
  const files = outputs.flatMap((output) => digests(join(cwd, output)));
  return {
    ...outcome,
    seconds,
    stdout: [varies ? outcome.stdout.replace(varies, '') : outcome.stdout, ...files].join('\n'),
  };
}

const counts = { ok: 0, FAIL: 0, skip: 0 };

function report(verdict: keyof typeof counts, name: string, detail: string) {
  counts[verdict]++;
  console.log(`${verdict.padEnd(5)}${name.padEnd(8)}${detail}`);
}

for (const program of programs) {
  const [prepared, cwd] = [await prepare(program), freshFolder()];
  const expected = await runIn(cwd, prepared, [jdk.java], program);
  if (values.show) console.log(expected.stdout, expected.stderr);
  if (expected.ending !== 'exit 0') {
    report('skip', program.name, `HotSpot ${jdk.release} itself ends with ${expected.ending}`);
    continue;
  }
  const actual = await runIn(cwd, prepared, [conche, ...vmOptions], program);
  const difference = describeDifference(actual, expected, ['stdout']);
  if (difference) report('FAIL', program.name, `\n${difference}`);
  else report('ok', program.name, `${actual.seconds} s; HotSpot ${expected.seconds} s`);
}
console.log(`${counts.ok} matched, ${counts.FAIL} differed, ${counts.skip} skipped`);
process.exitCode = counts.FAIL > 0 || counts.ok === 0 ? 1 : 0;
