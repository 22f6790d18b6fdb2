// Rewrites src/cli/options/hotspot-flags.json with the names of the -XX flags that these JDKs have:
//   node scripts/list-hotspot-flags.mjs JAVA_HOME...
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './environment.mjs';

const LISTING = [
  '-XX:+UnlockDiagnosticVMOptions',
  '-XX:+UnlockExperimentalVMOptions',
  '-XX:+PrintFlagsFinal',
  '-version',
];
const [switches, settings] = [new Set(), new Set()];
for (const home of process.argv.slice(2)) {
  const listing = execFileSync(join(home, 'bin/java'), LISTING, { encoding: 'utf8', stdio: 'pipe' });
  for (const [, type, name] of listing.matchAll(/^ *(\w+) (\w+) +:?=/gm))
    (type === 'bool' ? switches : settings).add(name);
}
const lines = (names) =>
  [...names]
    .toSorted()
    .join(' ')
    .match(/\S.{0,110}(?= |$)/g);
const names = { switches: lines(switches), settings: lines(settings) };
writeFileSync(join(root, 'src/cli/options/hotspot-flags.json'), `${JSON.stringify(names, undefined, 2)}\n`);
