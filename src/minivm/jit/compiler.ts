// Decides which entries are compiled, and takes each through the shared optimizer and back end.
// Installing code is one store into the entry, so every caller and every jump gets it at once.
import { compileGraph } from '../../compiler/emit/compile.ts';
import { optimize, printingTo } from '../../compiler/passes/pipeline.ts';
import { PhaseTimes } from '../../compiler/phase-times.ts';
import { HEAP_LAYOUT } from '../../heap/compiled-layout.ts';
import { labelCode } from '../../host/memory/code-space.ts';
import { i32, store32, storePointer } from '../../host/region.ts';
import { endShortRun } from '../../host/short-run.ts';
import { BadAllocator, isBadAllocator } from '../../regalloc/names.ts';
import { target } from '../../targets/target.ts';
import { Opcode } from '../assembly/opcodes.ts';
import type { MachineOptions } from '../options.ts';
import { type EntryPoint, type Image, NO_COUNT } from '../runtime/image.ts';
import { Entry, NEVER, type Stubs } from '../runtime/layout.ts';
import type { Site } from '../runtime/stack.ts';
import { writeFully } from '../runtime/terminal.ts';
import { Extent } from './extent.ts';
import { type BasicBlock, Flow } from './flow.ts';
import { isForecastToPay } from './forecast.ts';
import { type Surroundings, Translation } from './translation.ts';

const WARM_SHARE = 0.2;
const COMPILATIONS_OF_A_SHORT_RUN = 2;

function printDiagnostic(text: string): void {
  writeFully(2, `${text}\n`);
}

export class Compiler implements Surroundings {
  readonly statistics = { compiled: 0, failures: 0, jumpEntries: 0, fallbacks: 0, milliseconds: 0 };
  readonly times = new PhaseTimes();
  readonly assignedGlobals = new Set<number>();
  readonly inlines: boolean;
  private analysed: Flow | undefined = undefined;
  private readonly extents = new Map<number, Extent>();
  /** The entries to which compiled code jumps. */
  private readonly jumpedTo = new Set<EntryPoint>();
  /** When each entry's counter last ran out. */
  private readonly countedOutAt = new Map<EntryPoint, number>();

  /** It adds the call sites of what it compiles to `sites`. */
  constructor(
    readonly image: Image,
    readonly stubs: Stubs,
    readonly passed: readonly number[],
    private readonly sites: Map<number, Site>,
    private readonly options: MachineOptions,
  ) {
    this.inlines = options.inlines;
    for (const { opcode, number } of image.program.instructions)
      if (opcode === Opcode.Gset) this.assignedGlobals.add(number);
  }

  private get flow(): Flow {
    return (this.analysed ??= new Flow(this.image.program));
  }

  extentAt(start: number): Extent {
    let extent = this.extents.get(start);
    if (extent === undefined) this.extents.set(start, (extent = new Extent(this.flow.blockAt.get(start)!)));
    return extent;
  }

  entryAt(block: BasicBlock): EntryPoint {
    const entry = this.image.jumpEntry(block.start, block.label?.name);
    const counter = entry.address + Entry.Counter;
    if (!this.jumpedTo.has(entry)) store32(counter, Math.min(i32[counter >>> 2], this.image.thresholds.jump));
    this.jumpedTo.add(entry);
    return entry;
  }

  /** Compiles the start, each procedure for each count of arguments that some call has, and where their jumps lead. */
  compileAll(): void {
    const counts = new Set<number>();
    for (const { opcode, sources } of this.image.program.instructions)
      if (opcode === Opcode.Call || opcode === Opcode.Tcal) counts.add(sources.length - 1);
    for (const entry of this.image.entries.values()) {
      const isEntered = entry.count === NO_COUNT ? this.flow.hasComputedJumps : counts.has(entry.count);
      if (isEntered || entry === this.image.main) this.compile(entry);
    }
    for (const entry of this.jumpedTo) this.compile(entry);
  }

  /** The entry's counter has run out. A label amid a procedure is left to that procedure's own code. */
  noteCountedOut(entry: EntryPoint): void {
    const { isLoopTarget, startsFunction } = this.flow.blockAt.get(entry.start)!;
    const isJumpedTo = isLoopTarget || startsFunction || this.flow.hasComputedJumps || this.jumpedTo.has(entry);
    const counter = entry.address + Entry.Counter;
    if (entry.count !== NO_COUNT || isJumpedTo) {
      const threshold = this.image.thresholds[entry.count === NO_COUNT ? 'jump' : 'call'];
      if (this.options.weighsCosts && !this.repaysCompiling(entry, threshold)) return store32(counter, threshold);
      this.compile(entry);
    }
    if (!entry.isCompiled) store32(counter, NEVER);
  }

  /** Whether the entry has had a good share of the calls that make one hot. */
  isWarm(entry: EntryPoint): boolean {
    const threshold = this.image.thresholds.call;
    const calls = threshold - i32[(entry.address + Entry.Counter) >>> 2];
    return calls >= WARM_SHARE * threshold || this.countedOutAt.has(entry);
  }

  private repaysCompiling(entry: EntryPoint, count: number): boolean {
    const [before, now] = [this.countedOutAt.get(entry), process.uptime()];
    this.countedOutAt.set(entry, now);
    return before !== undefined && isForecastToPay(count, now - before, now);
  }

  /** A fault of the compiler leaves the entry to the interpreter, unless `verifyIr` makes it fatal. */
  private compile(entry: EntryPoint): void {
    if (entry.isCompiled) return;
    const { statistics } = this;
    if (statistics.compiled === COMPILATIONS_OF_A_SHORT_RUN) endShortRun();
    const started = process.uptime();
    try {
      this.install(entry);
      statistics.compiled++;
      if (entry.count === NO_COUNT) statistics.jumpEntries++;
    } catch (error) {
      if (isBadAllocator(error)) throw new BadAllocator(`on ${entry.name}, ${error.message}`);
      if (this.options.verifyIr) throw error;
      statistics.failures++;
    }
    statistics.milliseconds += 1000 * (process.uptime() - started);
  }

  private install(entry: EntryPoint): void {
    const { verifyIr: verify, disabled: skip, printIr, printCode, allocator, corpusFile } = this.options;
    const { times } = this;
    times.restart();
    const { graph } = new Translation(this, entry).builder;
    optimize(graph, {
      verify,
      skip,
      times,
      observe: printIr?.test(entry.name) ? printingTo(printDiagnostic) : undefined,
    });
    const code = compileGraph(graph, { heap: HEAP_LAYOUT, allocator, verify, times, corpusFile });
    const { address, frameSize, safepoints } = code;
    if (code.allocation.isFallback) this.statistics.fallbacks++;
    for (let index = 0; index < safepoints.count; index++) {
      const site = { frameSize, words: safepoints.referencesAt(index), safepoints, index };
      this.sites.set(address + safepoints.offsetAt(index), site);
    }
    if (printCode?.test(entry.name))
      printDiagnostic(`code of ${entry.name}:\n${target.disassemble(address, code.instructionBytes).join('\n')}`);
    storePointer(entry.address + Entry.Code, labelCode(address, `optimized ${entry.name}`));
    entry.isCompiled = true;
  }
}
