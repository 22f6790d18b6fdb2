// npm run endurance -- [--seconds N] [-- OPTIONS]: runs Endurance.java, which prints its memory as time passes.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { jdk } from '../support/processes.ts';
import { compileEndurance } from './command.ts';

const { values, positionals } = parseArgs({
  options: { seconds: { type: 'string', default: '600' } },
  allowPositionals: true,
});
const seconds = Number(values.seconds);
if (!(seconds > 0)) {
  console.error(`--seconds needs a positive number, not ${values.seconds}`);
  process.exit(2);
}
const [program, ...args] = (await compileEndurance())(seconds, positionals);
process.exitCode = spawnSync(program, args, { env: jdk.env, stdio: 'inherit' }).status ?? 1;
