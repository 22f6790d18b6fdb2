// How large the nursery is and when the old space is collected: the trade between time and memory.
// The old space, eden and both survivor spaces are sized to fit within the maximum together.
import { KB, MB } from '../../host/region.ts';
import { OBJECT_ALIGNMENT } from '../layout.ts';
import { HeapMap } from './memory-map.ts';

/** The old space can take in a heap of this size, and still has room for `allocateInPlace` to overdraw. */
const LARGEST_HEAP = HeapMap.End - HeapMap.Old - 30 * MB;

const SMALLEST_EDEN = 8 * MB;
const INITIAL_EDEN = 16 * MB;
/** Eden outgrows this only when the live set does, so that a small program stays small. */
const LARGE_EDEN = 128 * MB;
const LARGEST_EDEN = HeapMap.HighSurvivor - HeapMap.Eden;
const LARGEST_SURVIVOR_SPACE = HeapMap.Old - HeapMap.HighSurvivor;

// Eden doubles when collecting takes more than the first share of the time, and halves after a spell below the second.
const COSTLY_SHARE = 0.04;
const CHEAP_SHARE = 0.005;
const CHEAP_SPELL = 16;

/** The old space may grow by at least this much between full collections. */
const SMALLEST_HEADROOM = 48 * MB;

/** An object is large when it takes more than a quarter of eden, but never below this size. */
const SMALLEST_LARGE_OBJECT = 32 * KB;

// What a full collection leaves free, as a share of the maximum.
const PRESSURE_SHARE = 0.1;
const EXHAUSTION_SHARE = 0.02;

function alignDown(size: number): number {
  return Math.floor(size / OBJECT_ALIGNMENT) * OBJECT_ALIGNMENT;
}

export class Sizing {
  readonly maximumBytes: number;
  edenBytes = 0;
  survivorBytes = 0;
  largeObjectBytes = 0;
  /** Once the old space holds more than this, the next collection is a full one. */
  oldLimit = 0;

  private wantedEdenBytes = INITIAL_EDEN;
  private liveBytes = 0;
  private cheapCollections = 0;

  constructor(
    maximumBytes: number,
    private readonly initialBytes: number,
  ) {
    this.maximumBytes = alignDown(Math.min(maximumBytes, LARGEST_HEAP));
    this.fitAround(0);
  }

  /** `share` is the part of the time since the previous collection that the latest one took. */
  noteCost(share: number): void {
    this.cheapCollections = share < CHEAP_SHARE ? this.cheapCollections + 1 : 0;
    if (share > COSTLY_SHARE) this.wantedEdenBytes *= 2;
    if (this.cheapCollections === CHEAP_SPELL) {
      this.cheapCollections = 0;
      this.wantedEdenBytes /= 2;
    }
    const ceiling = Math.min(Math.max(LARGE_EDEN, this.liveBytes), LARGEST_EDEN);
    this.wantedEdenBytes = Math.max(SMALLEST_EDEN, Math.min(this.wantedEdenBytes, ceiling));
  }

  noteLiveBytes(liveBytes: number): void {
    this.liveBytes = liveBytes;
  }

  /** Recomputes the sizes for an old space that now holds `oldBytes`. */
  fitAround(oldBytes: number): void {
    const { maximumBytes, liveBytes } = this;
    const room = Math.max(0, maximumBytes - oldBytes);
    this.edenBytes = alignDown(Math.min(this.wantedEdenBytes, maximumBytes / 4, room / 2));
    this.survivorBytes = alignDown(Math.min(this.edenBytes / 2, LARGEST_SURVIVOR_SPACE));
    this.largeObjectBytes = Math.max(alignDown(this.edenBytes / 4), SMALLEST_LARGE_OBJECT);

    // Headroom in proportion to the live set keeps the cost of full collections constant for each promoted byte.
    const headroom = Math.max(liveBytes, this.wantedEdenBytes, SMALLEST_HEADROOM, this.initialBytes - liveBytes);
    const free = Math.max(0, maximumBytes - liveBytes);
    this.oldLimit = liveBytes + Math.min(headroom, free * 0.75);
  }

  /** Whether soft references should give way. */
  isUnderPressure(neededBytes: number): boolean {
    return neededBytes > this.maximumBytes * (1 - PRESSURE_SHARE);
  }

  /** Whether so little is left that the program would do almost nothing but collect. */
  isNearlyExhausted(neededBytes: number): boolean {
    return neededBytes > this.maximumBytes * (1 - EXHAUSTION_SHARE);
  }
}
