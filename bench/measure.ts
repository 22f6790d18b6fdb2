// Runs one process and measures its wall time and peak resident memory.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';

export interface Measurement {
  seconds: number;
  peakBytes: number;
  /** `exit N`, a signal's name or `a timeout`. */
  ending: string;
  stdout: string;
  stderr: string;
}

/**
 * The kernel keeps the peak itself, so sampling misses only what is added after the last sample. The figure of
 * getrusage would not do: it also counts the memory of this process, from which the child is forked.
 */
function residentPeak(pid: number) {
  try {
    return 1024 * Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** A hundredth of the run so far: close enough for a short run, and no load on a long one. */
const samplingInterval = (elapsedMilliseconds: number) => Math.min(Math.max(elapsedMilliseconds / 100, 2), 50);

export function measure(
  [program, ...args]: string[],
  options: { cwd: string; env: NodeJS.ProcessEnv; timeout: number },
) {
  return new Promise<Measurement>((resolve, reject) => {
    const started = performance.now();
    const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'], killSignal: 'SIGKILL' });
    const result = { seconds: 0, peakBytes: 0, ending: '', stdout: '', stderr: '' };
    let timer: NodeJS.Timeout;
    const sample = () => {
      result.peakBytes = Math.max(result.peakBytes, residentPeak(child.pid));
      timer = setTimeout(sample, samplingInterval(performance.now() - started));
    };
    child.stdout.on('data', (text) => (result.stdout += text));
    child.stderr.on('data', (text) => (result.stderr += text));
    child.on('spawn', sample).on('error', reject);
    child.on('exit', (code, signal) => {
      result.seconds = (performance.now() - started) / 1000;
      result.ending = child.killed ? 'a timeout' : (signal ?? `exit ${code}`);
      clearTimeout(timer);
    });
    child.on('close', () => resolve(result));
  });
}
