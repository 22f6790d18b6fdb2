// The file from which `perf` takes the names of generated code.
import { constants, openSync, writeSync } from 'node:fs';
import { regionBase } from './region.ts';

/** Whether this thread names the code that it installs. */
export const perfMap = { isOn: false };

let file: number | undefined;

/** `perf` looks only in /tmp, where anyone may have put a link under this name. Node's own map may share the file. */
export function nameCodeForPerf(address: number, length: number, name: string): void {
  const { O_WRONLY, O_CREAT, O_APPEND, O_NOFOLLOW } = constants;
  file ??= openSync(`/tmp/perf-${process.pid}.map`, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW, 0o600);
  writeSync(file, `${(regionBase + address).toString(16)} ${length.toString(16)} ${name.replaceAll(/[\r\n]/g, ' ')}\n`);
}
