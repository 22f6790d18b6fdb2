// From the user's callback to a JavaScript function: build, optimize, allocate, install.
import { type HeapLayout, compileGraph } from '../compiler/emit/compile.ts';
import { printGraph } from '../compiler/ir/printer.ts';
import { optimize } from '../compiler/passes/pipeline.ts';
import { nameCodeForPerf } from '../host/perf-map.ts';
import type { Allocator } from '../regalloc/contract.ts';
import { DEFAULT_ALLOCATOR } from '../regalloc/names.ts';
import { allocatorRegistry } from '../regalloc/registry-bundle.ts';
import { target } from '../targets/target.ts';
import type { Builder, CompileOptions, CompiledFunction, ParameterValues, Signature } from './api.ts';
import { FunctionBuilder } from './function-builder.ts';
import { Routine } from './routine.ts';
import { javaScriptEntry } from './runtime.ts';
import { BuildError, checkedSignature, describe } from './types.ts';

/** Built code allocates no objects. */
const NO_HEAP: HeapLayout = { shapeOffset: 0, lengthOffset: 0, cardTable: 0, cardShift: 0, dirtyCard: 0 };
/** The passes that work only on a guest's objects and guards. */
const IDLE_PASSES = ['scalar-replacement', 'merge-checks', 'vectorize', 'accesses', 'stack-allocation'];

/** For the allocators that have a solver to load, and for a module's path. */
export function loadAllocator(name: string): Promise<Allocator> {
  return allocatorRegistry().loadAllocator(name);
}

function chooseAllocator(choice: CompileOptions['allocator'] = DEFAULT_ALLOCATOR): Allocator | undefined {
  if (choice === DEFAULT_ALLOCATOR) return undefined;
  if (typeof choice === 'string') return allocatorRegistry().allocatorAtOnce(choice);
  if (typeof choice?.allocate === 'function') return choice;
  throw new BuildError(`the allocator must be a name or an object with allocate(code), not ${describe(choice)}`);
}

/** Runs `build` once, now, and compiles what it builds. */
export function compile<const Declared extends Signature>(
  signature: Declared,
  build: (b: Builder<Declared>, ...params: ParameterValues<Declared['params']>) => unknown,
  options: CompileOptions = {},
): CompiledFunction<Declared> {
  const unknownOption = Object.keys(options).find((key) => key !== 'allocator' && key !== 'perfMap');
  if (unknownOption !== undefined) throw new BuildError(`there is no option ${unknownOption}`);
  const allocator = chooseAllocator(options.allocator);
  const routine = new Routine(checkedSignature(signature, 'anonymous'));
  try {
    const graph = FunctionBuilder.build(routine, build as (...args: unknown[]) => unknown);
    optimize(graph, { skip: IDLE_PASSES });
    const { address, length, instructionBytes } = compileGraph(graph, {
      heap: NO_HEAP,
      allocator,
      verify: allocator !== undefined,
    });
    routine.install(address, length);
    if (options.perfMap) nameCodeForPerf(address, length, routine.signature.name);
    return expose(routine, printGraph(graph), instructionBytes) as unknown as CompiledFunction<Declared>;
  } catch (error) {
    routine.free();
    throw error;
  }
}

/** Apart from `compile`, so that its closures do not keep the graph. */
function expose(routine: Routine, ir: string, instructionBytes: number): object {
  const { signature } = routine;
  const entry = Object.defineProperty(javaScriptEntry(routine), 'name', { value: signature.name });
  routine.belongTo(entry);
  return Object.defineProperties(entry, {
    signature: { value: signature },
    ir: { value: () => ir },
    free: { value: () => routine.free() },
    disassemble: {
      value(): string {
        if (routine.isFreed) throw new Error(`${signature.name} has been freed`);
        return `${target.disassemble(routine.address, instructionBytes).join('\n')}\n`;
      },
    },
  });
}
