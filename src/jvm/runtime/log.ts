// Diagnostics. They go straight to stderr, in order with the program's own output.
import { writeSync } from 'node:fs';
import type { LogTopic } from '../options.ts';
import { vm } from './vm.ts';

export function printDiagnostic(text: string, descriptor = 2): void {
  const bytes = Buffer.from(`${text}\n`);
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return;
    }
  }
}

export function log(topic: LogTopic, text: () => string): void {
  if (vm.options.log.has(topic)) printDiagnostic(`[${topic}] ${text()}`);
}

/** A line of `-verbose`, on stdout and in the form of HotSpot's, for the scripts that read it. */
export function report(tags: string, text: string): void {
  printDiagnostic(`[${process.uptime().toFixed(3)}s][info][${tags}] ${text}`, 1);
}
