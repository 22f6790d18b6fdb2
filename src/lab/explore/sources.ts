// Finds the source lines of a unit.
import { statSync } from 'node:fs';
import { basename, delimiter, dirname, resolve } from 'node:path';
import type { Unit } from '../../compiler/trace/record.ts';
import { SourceFile } from '../../host/source-file.ts';
import type { SourceUnit } from './model.ts';

const SOURCE_NAME = /\.(java|j0|scm|asm)$/;

export class Sources {
  private readonly folders: string[];
  private readonly namedFiles: string[];
  private readonly lines = new Map<string, string[]>();

  /** After `sourcePath`, it looks beside any source file among the arguments, on their class path, and here. */
  constructor(sourcePath: string | undefined, programArguments: readonly string[]) {
    this.namedFiles = programArguments.filter((argument) => SOURCE_NAME.test(argument));
    const classPaths = programArguments.filter((_, i) =>
      /^(-cp|-classpath|--class-path)$/.test(programArguments[i - 1]),
    );
    const listed = (paths: readonly string[]): string[] => paths.flatMap((path) => path.split(delimiter));
    this.folders = [
      ...listed(sourcePath ? [sourcePath] : []),
      ...this.namedFiles.map(dirname),
      ...listed(classPaths),
      '.',
      'src',
      'src/main/java',
    ];
  }

  withSource(unit: Unit): SourceUnit {
    const lines = unit.sourcePath === undefined ? [] : this.linesOf(unit.sourcePath);
    const wanted = unit.instructions.map(({ line }) => line).filter((line) => lines[line - 1] !== undefined);
    return { ...unit, source: Object.fromEntries(wanted.map((line) => [line, lines[line - 1].trim().slice(0, 300)])) };
  }

  private linesOf(path: string): string[] {
    if (!this.lines.has(path)) this.lines.set(path, this.read(path));
    return this.lines.get(path)!;
  }

  private read(path: string): string[] {
    // A class file may name anything as its source, and the page must not carry off other files.
    const isPlain = SOURCE_NAME.test(path) && !path.startsWith('/') && !path.split('/').includes('..');
    const inFolders = isPlain ? this.folders.map((folder) => resolve(folder, path)) : [];
    const named = this.namedFiles.filter((file) => basename(file) === basename(path));
    for (const candidate of named.includes(path) ? [path] : [...inFolders, ...named]) {
      try {
        if (statSync(candidate).isFile()) return SourceFile.read(candidate).text.split('\n');
      } catch {
        // The next place may have it.
      }
    }
    return [];
  }
}
