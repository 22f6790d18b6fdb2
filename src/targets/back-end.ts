// The optimizing compiler's view of the CPU that we run on. It is apart from target.ts, which start-up loads.
import type { BackEnd } from './tiles.ts';
import { hostFeatures } from './x64/cpu-features.ts';
import { createBackEnd } from './x64/tiles/back-end.ts';

let native: BackEnd | undefined;

export function nativeBackEnd(): BackEnd {
  return (native ??= createBackEnd(hostFeatures()));
}
