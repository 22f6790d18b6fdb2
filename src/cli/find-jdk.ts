// Finds the class library: through JAVA_HOME, then the `java` on PATH, then the usual folders. Nothing is ever run.
import { existsSync, readFileSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Refusal } from './refusal.ts';

const SUPPORTED_RELEASE = '17';
const USUAL_FOLDERS = ['/usr/lib/jvm', '/usr/java', '/opt/java'];
const ADVICE = `install OpenJDK ${SUPPORTED_RELEASE} (on Debian, openjdk-${SUPPORTED_RELEASE}-jdk-headless) and set JAVA_HOME to it.`;

/** The feature release, such as `17`, or undefined if the folder holds no class library. */
function releaseOf(home: string): string | undefined {
  if (!existsSync(join(home, 'lib/modules'))) return undefined;
  const file = join(home, 'release');
  return (existsSync(file) && /^JAVA_VERSION="(\d+)/m.exec(readFileSync(file, 'utf8'))?.[1]) || 'unknown';
}

function* candidates(path: string): Generator<string> {
  for (const folder of path.split(':')) {
    if (existsSync(join(folder, 'java'))) yield join(realpathSync.native(join(folder, 'java')), '../..');
  }
  for (const folder of USUAL_FOLDERS.filter((usual) => existsSync(usual))) {
    yield* readdirSync(folder).map((name) => join(folder, name));
  }
}

export function findJdk({ JAVA_HOME: chosen, PATH: path = '' }: NodeJS.ProcessEnv): string {
  if (chosen) {
    const release = releaseOf(chosen);
    if (release === SUPPORTED_RELEASE) return realpathSync.native(chosen);
    const problem = release === undefined ? 'holds no Java class library' : `is a JDK of release ${release}`;
    throw new Refusal(`JAVA_HOME (${chosen}) ${problem}: ${ADVICE}`);
  }
  for (const home of candidates(path)) if (releaseOf(home) === SUPPORTED_RELEASE) return realpathSync.native(home);
  throw new Refusal(`No Java ${SUPPORTED_RELEASE} class library was found: ${ADVICE}`);
}
