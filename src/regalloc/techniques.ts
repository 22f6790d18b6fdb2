// The built-in allocators, in the order in which they are listed: scans, then colourings, then searches.
import { chaitinBriggsTechnique } from './chaitin-briggs/chaitin-briggs.ts';
import { linearScanTechnique } from './linear-scan/linear-scan.ts';
import { lossyColoringTechnique } from './lossy-coloring/lossy-coloring.ts';
import { regionalTechnique } from './regional/regional.ts';
import type { Technique } from './technique.ts';
import { trimmedColoringTechnique } from './trimmed-coloring/trimmed-coloring.ts';
import { webColoringTechnique } from './web-coloring/web-coloring.ts';

const SCANS: readonly Technique[] = [linearScanTechnique];

const COLORINGS: readonly Technique[] = [
  chaitinBriggsTechnique,
  lossyColoringTechnique,
  trimmedColoringTechnique,
  webColoringTechnique,
  regionalTechnique,
];

const SEARCHES: readonly Technique[] = [];

export const TECHNIQUES: readonly Technique[] = [...SCANS, ...COLORINGS, ...SEARCHES];
