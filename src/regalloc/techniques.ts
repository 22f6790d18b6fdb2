// The built-in allocators, in the order in which they are listed: scans, then colourings, then searches.
import { binpackingTechnique } from './binpacking/binpacking.ts';
import { bipartiteTechnique } from './bipartite/bipartite.ts';
import { chaitinBriggsTechnique } from './chaitin-briggs/chaitin-briggs.ts';
import { classicLinearScanTechnique } from './classic-linear-scan/classic-linear-scan.ts';
import { codeMotionTechnique } from './code-motion/code-motion.ts';
import { demandDrivenTechnique } from './demand-driven/demand-driven.ts';
import { ilpTechnique } from './ilp/ilp.ts';
import { linearScanTechnique } from './linear-scan/linear-scan.ts';
import { lossyColoringTechnique } from './lossy-coloring/lossy-coloring.ts';
import { preferenceGuidedTechnique } from './preference-guided/preference-guided.ts';
import { progressiveTechnique } from './progressive/progressive.ts';
import { regionalTechnique } from './regional/regional.ts';
import { simpleTechnique } from './simple/simple.ts';
import type { Technique } from './technique.ts';
import { traceTechnique } from './trace/trace.ts';
import { treeScanTechnique } from './tree-scan/tree-scan.ts';
import { trimmedColoringTechnique } from './trimmed-coloring/trimmed-coloring.ts';
import { webColoringTechnique } from './web-coloring/web-coloring.ts';

const SCANS: readonly Technique[] = [
  simpleTechnique,
  classicLinearScanTechnique,
  linearScanTechnique,
  binpackingTechnique,
  traceTechnique,
  preferenceGuidedTechnique,
  treeScanTechnique,
  bipartiteTechnique,
];

const COLORINGS: readonly Technique[] = [
  chaitinBriggsTechnique,
  lossyColoringTechnique,
  trimmedColoringTechnique,
  webColoringTechnique,
  regionalTechnique,
];

const SEARCHES: readonly Technique[] = [demandDrivenTechnique, progressiveTechnique, ilpTechnique, codeMotionTechnique];

export const TECHNIQUES: readonly Technique[] = [...SCANS, ...COLORINGS, ...SEARCHES];
