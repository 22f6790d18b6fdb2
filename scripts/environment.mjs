// What the set-up, the tests and the benchmarks need of the machine. When something is missing, one sentence says so.
// The VM has its own search, since it needs only a class library; this one is for a JDK with `java` and `javac`.
import { existsSync, readFileSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const USUAL_JDK_FOLDER = '/usr/lib/jvm';

/** As `process.arch` names them. Each has a folder of that name in src/targets. */
export const CPUS = ['x64', 'arm64'];

export const root = fileURLToPath(new URL('..', import.meta.url));
export const conche = join(root, 'bin/conche');

export function stop(message) {
  console.error(message);
  process.exit(1);
}

export function requirePlatform() {
  if (process.platform === 'linux' && CPUS.includes(process.arch)) return;
  stop(
    `Conche needs Linux on x86-64 or AArch64, not ${process.platform} on ${process.arch}: install it on such a machine.`,
  );
}

function* candidateHomes() {
  if (process.env.JAVA_HOME) yield process.env.JAVA_HOME;
  for (const folder of (process.env.PATH ?? '').split(delimiter)) {
    const java = join(folder, 'java');
    if (existsSync(java)) yield join(realpathSync(java), '../..');
  }
  if (existsSync(USUAL_JDK_FOLDER)) yield* readdirSync(USUAL_JDK_FOLDER).map((name) => join(USUAL_JDK_FOLDER, name));
}

function isFullJdk(home, release) {
  const complete = ['release', 'bin/java', 'bin/javac'].every((file) => existsSync(join(home, file)));
  return complete && readFileSync(join(home, 'release'), 'utf8').match(/^JAVA_VERSION="(\d+)/m)?.[1] === `${release}`;
}

/** Finds JDK 17, which every test and benchmark may count on. */
export function requireJdk() {
  requirePlatform();
  return (
    findFullJdk(17) ??
    stop('No JDK 17 was found: install one (apt-get install openjdk-17-jdk-headless) or set JAVA_HOME.')
  );
}

/** Undefined if the machine has none. `env` is an environment in which Conche uses that same JDK. */
export function findFullJdk(release) {
  const found = [...candidateHomes()].find((home) => isFullJdk(home, release));
  if (!found) return undefined;
  const home = realpathSync(found);
  const env = { ...process.env, JAVA_HOME: home, LC_ALL: 'C.UTF-8' };
  // The first doubles Node's start-up time; the others would change what `java` does.
  for (const name of ['NODE_EXTRA_CA_CERTS', 'CLASSPATH', 'JAVA_TOOL_OPTIONS', 'JDK_JAVA_OPTIONS', '_JAVA_OPTIONS']) {
    delete env[name];
  }
  return {
    release,
    home,
    env,
    java: join(home, 'bin/java'),
    javac: join(home, 'bin/javac'),
    jar: join(home, 'bin/jar'),
  };
}
