// Finds the class library: through JAVA_HOME, then the `java` on PATH, then the usual folders. Nothing is ever run.
import { existsSync, readFileSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { type Jdk, RELEASES } from '../jvm/jdk/releases.ts';
import { Refusal } from './refusal.ts';

const USUAL_FOLDERS = ['/usr/lib/jvm', '/usr/java', '/opt/java'];
const ADVICE = `Conche runs on JDK ${RELEASES.slice(0, -1).join(', ')} or ${RELEASES.at(-1)}: install one (on Debian, default-jdk-headless) and set JAVA_HOME to it.`;

function releaseFileOf(home: string): string {
  const file = join(home, 'release');
  return existsSync(file) ? readFileSync(file, 'utf8') : '';
}

/** The feature release, such as `17`, or undefined if the folder holds no class library. */
function releaseOf(home: string, facts = releaseFileOf(home)): string | undefined {
  const stated = /^JAVA_VERSION="(?:1\.)?(\d+)/m.exec(facts)?.[1];
  if (existsSync(join(home, 'lib/modules'))) return stated ?? 'unknown';
  // JDK 8 keeps its classes in jars.
  return Number(stated) < 9 ? stated : undefined;
}

function* candidates(path: string): Generator<string> {
  for (const folder of path.split(':')) {
    if (existsSync(join(folder, 'java'))) yield join(realpathSync.native(join(folder, 'java')), '../..');
  }
  for (const folder of USUAL_FOLDERS.filter((usual) => existsSync(usual))) {
    yield* readdirSync(folder).map((name) => join(folder, name));
  }
}

function supportedJdkAt(home: string): Jdk | undefined {
  const facts = releaseFileOf(home);
  const stated = Number(releaseOf(home, facts));
  const release = RELEASES.find((supported) => supported === stated);
  return (
    release && { javaHome: realpathSync.native(home), release, implementor: /^IMPLEMENTOR="(.*)"/m.exec(facts)?.[1] }
  );
}

export function findJdk({ JAVA_HOME: chosen, PATH: path = '' }: NodeJS.ProcessEnv): Jdk {
  for (const home of chosen ? [chosen] : candidates(path)) {
    const jdk = supportedJdkAt(home);
    if (jdk !== undefined) return jdk;
  }
  if (!chosen) throw new Refusal(`No supported Java class library was found. ${ADVICE}`);
  const release = releaseOf(chosen);
  const problem = release === undefined ? 'holds no Java class library' : `is a JDK of release ${release}`;
  throw new Refusal(`JAVA_HOME (${chosen}) ${problem}. ${ADVICE}`);
}
