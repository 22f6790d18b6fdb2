// Loads the VM's bundles. Importing `conche` loads nothing native and reserves nothing: only starting a VM does.
import { loadBundle } from '../host/bundles.ts';
import type { Java, JavaOptions } from './api.ts';
import { JavaException, JavaStoppedError } from './errors.ts';
import type * as Session from './session.ts';

/** A digest of the bundles, which the build supplies. */
declare const BUILD_ID: string;

const folder = import.meta.dirname;
let session: typeof Session | undefined;

function loadSession(usesCache: boolean): typeof Session {
  if (process.platform !== 'linux' || (process.arch !== 'x64' && process.arch !== 'arm64'))
    throw new Error(`Conche needs Linux on x86-64 or AArch64, not ${process.platform} on ${process.arch}.`);
  // The command's cache of V8 bytecode is read but never written, since that takes a change to V8's flags.
  loadBundle(`${folder}/main.cjs`, usesCache ? BUILD_ID : undefined);
  return loadBundle<typeof Session>(`${folder}/embed.cjs`, undefined);
}

function checkSettings(settings: JavaOptions): void {
  if (typeof settings !== 'object' || settings === null || Array.isArray(settings))
    throw new TypeError('startJava takes an object, such as { classPath: [...] }');
  const { classPath = [], options = [], javaHome = '', ...others } = settings;
  const isText = (value: unknown): boolean => typeof value === 'string' && !value.includes('\0');
  const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
  const [other] = Object.keys(others);
  if (other !== undefined) throw new TypeError(`startJava takes classPath, options and javaHome, not ${other}`);
  if (!isText(classPath) && !isTexts(classPath)) throw new TypeError('classPath must be a string or an array of them');
  if (!isTexts(options)) throw new TypeError('options must be an array of strings');
  if (!isText(javaHome)) throw new TypeError('javaHome must be a string');
}

/** Starts the one VM that this process may have. It belongs to the calling thread. */
export async function startJava(settings: JavaOptions = {}): Promise<Java> {
  checkSettings(settings);
  session ??= loadSession(settings.options?.includes('--cache=off') !== true);
  const build = { buildId: BUILD_ID, optimizerFile: `${folder}/optimizer-start.cjs`, isEmbedded: true };
  return session.start(settings, build, { JavaException, JavaStoppedError });
}
