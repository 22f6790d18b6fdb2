// Remembers, from one run of a program to the next, which class files have passed the checks. A file is known by its
// SHA-256 digest. A verified one keeps its obligations, which depend on other classes and so are proved in every run.
//
// The cache file has the build on its first line, and then for each verdict a key, a space and JSON.
import { readFileSync } from 'node:fs';
import { digestOf, readCached, writeAll, writeCached } from '../../host/cache.ts';
import { sha256 } from '../../host/system/sha256.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { unloading } from '../unloading/policy.ts';

/** Base-64 digits: 192 bits. */
const DIGEST_LENGTH = 32;
const MOST_VERDICTS = 60_000;
/** Some programs make a few classes that differ in every run, and should not pay for a new file each time. */
const NEW_VERDICTS_WORTH_SAVING = 40;
/** The latest unloaded classes may be loaded again. A program that keeps making new ones must not keep growing. */
const MOST_UNLOADED = 1000;

export class VerdictCache {
  private readonly name: string;
  private readonly verdicts = new Map<string, string>();
  private readonly digests = new WeakMap<ClassFile, string>();
  /** Digests, oldest first. */
  private readonly unloaded = new Set<string>();
  private newVerdicts = 0;

  /** `program` only keeps the files of different programs apart, and so small. */
  constructor(
    private readonly buildId: string,
    program: string,
  ) {
    this.name = `verified-${digestOf(program)}`;
    unloading.listeners.add((classes) => this.noteUnloaded(classes));
    const lines = readCached(this.name, (file) => readFileSync(file, 'utf8'))?.split('\n') ?? [];
    if (lines[0] !== buildId) return;
    for (let i = 1; i < lines.length; i++) {
      const space = lines[i].indexOf(' ');
      this.verdicts.set(lines[i].slice(0, space), lines[i].slice(space + 1));
    }
  }

  private digest(file: ClassFile): string {
    let digest = this.digests.get(file);
    if (digest !== undefined) return digest;
    digest = sha256(file.bytes).slice(0, DIGEST_LENGTH);
    this.digests.set(file, digest);
    return digest;
  }

  private add(key: string, verdict: unknown): void {
    // The oldest make room.
    if (this.verdicts.size === MOST_VERDICTS) {
      for (const old of [...this.verdicts.keys()].slice(0, MOST_VERDICTS / 2)) this.verdicts.delete(old);
    }
    this.verdicts.set(key, JSON.stringify(verdict));
    this.newVerdicts++;
  }

  private noteUnloaded(classes: ReadonlySet<JavaClass>): void {
    for (const { file } of classes) {
      const digest = file && this.digests.get(file);
      if (digest !== undefined) this.unloaded.add(digest);
    }
    for (const digest of this.unloaded) {
      if (this.unloaded.size <= MOST_UNLOADED) return;
      this.unloaded.delete(digest);
      // Only the class path is checked leniently, and that is never unloaded.
      for (const key of [digest, this.formatKey(digest, false)]) this.verdicts.delete(key);
    }
  }

  private formatKey(digest: string, takesAnyName: boolean): string {
    return (takesAnyName ? 'lenient:' : 'strict:') + digest;
  }

  isWellFormed(file: ClassFile, takesAnyName: boolean): boolean {
    return this.verdicts.has(this.formatKey(this.digest(file), takesAnyName));
  }

  noteWellFormed(file: ClassFile, takesAnyName: boolean): void {
    this.add(this.formatKey(this.digest(file), takesAnyName), true);
  }

  /** All that the passes know of other classes: the superclasses' files, and which of them have the class's loader. */
  private ancestry(type: JavaClass): string {
    let ancestry = '';
    for (let owner = type.superclass; owner !== undefined; owner = owner.superclass)
      ancestry += this.digest(owner.file!) + (owner.loader === type.loader ? '=' : '-');
    return ancestry;
  }

  /** The class verifies if these hold. They are internal names in pairs, as `Obligation`'s `from` and `to`. */
  obligationsOf(type: JavaClass): readonly string[] | undefined {
    const verdict = this.verdicts.get(this.digest(type.file!));
    if (verdict === undefined) return undefined;
    const names = JSON.parse(verdict) as string[];
    return names.pop() === this.ancestry(type) ? names : undefined;
  }

  noteVerified(type: JavaClass, obligations: readonly string[]): void {
    this.add(this.digest(type.file!), [...obligations, this.ancestry(type)]);
  }

  save(): void {
    if (this.newVerdicts < NEW_VERDICTS_WORTH_SAVING) return;
    const lines = [this.buildId, ...Array.from(this.verdicts, ([key, verdict]) => `${key} ${verdict}`)];
    writeCached(this.name, (file) => writeAll(file, Buffer.from(lines.join('\n')), 0));
  }
}
