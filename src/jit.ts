// The entry point `conche/jit`: build native functions and call them. Every name here is promised for good.
import './jit/own-region.ts';

export type {
  ArrayValue,
  Block,
  Builder,
  Callee,
  CompileOptions,
  CompiledFunction,
  ElementType,
  Loop,
  Operand,
  ParameterType,
  ResultType,
  ScalarType,
  Signature,
  Value,
  Variable,
} from './jit/api.ts';
export { cFunction } from './jit/c-function.ts';
export { compile, loadAllocator } from './jit/compile.ts';
export { BuildError } from './jit/types.ts';
