// Where the functions of a comparison come from: a run of a program, or a file.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { Refusal } from '../../cli/refusal.ts';
import { clearProgress, showProgress } from '../progress.ts';
import { runConche, withScratchFile } from '../run-conche.ts';

const LARGEST_CORPUS_MB = 256;

export function readCorpusFile(path: string): string {
  let bytes: Buffer;
  try {
    if (statSync(path).size > LARGEST_CORPUS_MB << 20) throw new Error(`a corpus has at most ${LARGEST_CORPUS_MB} MB`);
    bytes = readFileSync(path);
  } catch (error) {
    throw new Refusal(`Error: cannot read ${path}: ${(error as Error).message}`);
  }
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

/** The program waits for each compilation, so the same functions are caught each time. */
export function captureCorpus(programArguments: readonly string[]): { corpus: string; status: number } {
  showProgress('running the program');
  return withScratchFile('captured.corpus', (path) => {
    const status = runConche(['-Xbatch', `--save-corpus=${path}`, ...programArguments]);
    clearProgress();
    const corpus = existsSync(path) ? readCorpusFile(path) : '';
    const ending = `the program ended with status ${status}`;
    if (corpus === '' && status !== 0) throw new Refusal(`Error: ${ending}, and no function was caught.`);
    if (corpus === '')
      throw new Refusal('Error: no function grew hot. Give the program more work, or put --jit-threshold=10 after --.');
    if (status !== 0) console.error(`Warning: ${ending}.`);
    return { corpus, status };
  });
}
