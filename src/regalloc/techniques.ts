// The built-in allocators, in the order in which they are listed: scans, then colourings, then searches.
import { linearScanTechnique } from './linear-scan/linear-scan.ts';
import type { Technique } from './technique.ts';

const SCANS: readonly Technique[] = [linearScanTechnique];

const COLORINGS: readonly Technique[] = [];

const SEARCHES: readonly Technique[] = [];

export const TECHNIQUES: readonly Technique[] = [...SCANS, ...COLORINGS, ...SEARCHES];
