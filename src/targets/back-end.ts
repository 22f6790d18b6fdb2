// The optimizing compiler's view of the CPU that we run on. It is apart from target.ts, which start-up loads.
import * as arm64 from './arm64/tiles/back-end.ts';
import type { BackEnd } from './tiles.ts';
import { hostFeatures } from './x64/cpu-features.ts';
import * as x64 from './x64/tiles/back-end.ts';

let native: BackEnd | undefined;

export function nativeBackEnd(): BackEnd {
  return (native ??= process.arch === 'arm64' ? arm64.createBackEnd() : x64.createBackEnd(hostFeatures()));
}
