// How large the nursery is and when the old space is collected: the trade between time and memory.
// The old space, eden and both survivor spaces are sized to fit within the maximum together.
import { KB, MB } from '../../host/region.ts';
import { HEAP_END, OVERDRAFT_BYTES, alignDown } from '../shared/memory-map.ts';
import { HeapMap } from './heap-map.ts';

/** The old space can take in a heap of this size, and still has room for `allocateInPlace` to overdraw. */
const LARGEST_HEAP = HEAP_END - HeapMap.Old - OVERDRAFT_BYTES;

/** Eden never falls below half of its first size. */
const INITIAL_EDEN = 16 * MB;
/** Eden outgrows this only when the live set does, so that a small program stays small. */
const LARGE_EDEN = 128 * MB;
const LARGEST_EDEN = HeapMap.HighSurvivor - HeapMap.Eden;
const LARGEST_SURVIVOR_SPACE = HeapMap.Old - HeapMap.HighSurvivor;

// Eden may double when collecting takes more than the first share of the time, and halves after a spell below the second.
const COSTLY_SHARE = 0.04;
const CHEAP_SHARE = 0.005;
const CHEAP_SPELL = 16;
/** A generous price for fresh pages. Eden doubles only once collections at its present size have cost as much. */
const GROWTH_MILLISECONDS_PER_BYTE = 1 / MB;
/** The weight of the past in the running times. */
const DECAY = 0.75;

/** A program is building up data when this share of eden survives, unless what was promoted before has died. */
const BUILDING_SURVIVAL = 0.4;
/** While it builds, eden is kept to this share of the old space, which bounds the work of scanning cards. */
const BUILDING_EDEN_SHARE = 0.5;
/** Promoted objects last if a full collection finds this share of them alive. */
const LASTING_SHARE = 0.6;

/** The old space may grow by at least this much between full collections. */
const SMALLEST_HEADROOM = 48 * MB;

/** An object is large when it takes more than a quarter of eden, but never below this size. */
const SMALLEST_LARGE_OBJECT = 32 * KB;

export class Sizing {
  readonly maximumBytes: number;
  edenBytes = 0;
  survivorBytes = 0;
  largeObjectBytes = 0;
  /** Once the old space holds more than this, the next collection is a full one. */
  oldLimit = 0;

  private wantedEdenBytes: number;
  private cheapCollections = 0;
  private recentCollectionTime = 0;
  private recentTime = 0;
  private collectionTimeAtThisSize = 0;
  private promotedObjectsLast = true;
  /** Neither a larger eden nor a stay in a survivor space would let more objects die young. */
  private isBuilding = false;
  /** The program was building at the latest full collection, so the next would free little if it came soon. */
  private expectsGrowth = false;

  /** `liveBytes` are in the old space already. */
  constructor(
    maximumBytes: number,
    private readonly initialBytes: number,
    private liveBytes: number,
    private readonly initialEdenBytes = INITIAL_EDEN,
  ) {
    this.wantedEdenBytes = initialEdenBytes;
    this.maximumBytes = alignDown(Math.min(maximumBytes, LARGEST_HEAP));
    this.fitAround(liveBytes);
  }

  /** `survival` is about the share of eden that a minor collection found alive. */
  noteSurvival(survival: number): void {
    this.isBuilding = this.promotedObjectsLast && survival > BUILDING_SURVIVAL;
  }

  /** The latest collection took `collectionTime` of the `elapsed` milliseconds since the one before it ended. */
  noteCost(collectionTime: number, elapsed: number, oldBytes: number): void {
    this.recentCollectionTime = this.recentCollectionTime * DECAY + collectionTime;
    this.recentTime = this.recentTime * DECAY + elapsed;
    const share = this.recentCollectionTime / this.recentTime;
    this.cheapCollections = share < CHEAP_SHARE ? this.cheapCollections + 1 : 0;
    const eden = this.wantedEdenBytes;

    if (this.cheapCollections === CHEAP_SPELL) {
      this.resizeEden(eden / 2);
    } else if (this.isBuilding) {
      if (share > COSTLY_SHARE && 2 * eden <= oldBytes * BUILDING_EDEN_SHARE) this.resizeEden(2 * eden);
    } else if (collectionTime > elapsed * COSTLY_SHARE) {
      this.collectionTimeAtThisSize += collectionTime;
      const hasPaid = this.collectionTimeAtThisSize > eden * GROWTH_MILLISECONDS_PER_BYTE;
      if (hasPaid && share > COSTLY_SHARE) this.resizeEden(2 * eden);
    }
  }

  private resizeEden(bytes: number): void {
    const ceiling = Math.min(Math.max(LARGE_EDEN, this.liveBytes), LARGEST_EDEN);
    this.wantedEdenBytes = Math.max(this.initialEdenBytes / 2, Math.min(bytes, ceiling));
    this.cheapCollections = 0;
    this.collectionTimeAtThisSize = 0;
  }

  /** A full collection began with `oldBytes` in the old space, and left `liveBytes`. */
  noteLiveBytes(oldBytes: number, liveBytes: number): void {
    this.promotedObjectsLast = liveBytes - this.liveBytes >= (oldBytes - this.liveBytes) * LASTING_SHARE;
    this.isBuilding &&= this.promotedObjectsLast;
    this.expectsGrowth = this.isBuilding;
    this.liveBytes = liveBytes;
  }

  /** Recomputes the sizes for an old space that now holds `oldBytes`. */
  fitAround(oldBytes: number): void {
    const { maximumBytes, liveBytes } = this;
    const room = Math.max(0, maximumBytes - oldBytes);
    this.edenBytes = alignDown(Math.min(this.wantedEdenBytes, maximumBytes / 4, room / 2));
    this.survivorBytes = this.isBuilding ? 0 : alignDown(Math.min(this.edenBytes / 2, LARGEST_SURVIVOR_SPACE));
    this.largeObjectBytes = Math.max(alignDown(this.edenBytes / 4), SMALLEST_LARGE_OBJECT);

    // Headroom in proportion to the live set keeps the cost of full collections constant for each promoted byte.
    const growth = this.expectsGrowth ? 2 * liveBytes : liveBytes;
    const headroom = Math.max(growth, this.wantedEdenBytes, SMALLEST_HEADROOM, this.initialBytes - liveBytes);
    const free = Math.max(0, maximumBytes - liveBytes);
    this.oldLimit = liveBytes + Math.min(headroom, free * 0.75);
  }
}
