// java.lang.management's beans for memory. The heap is shown as one pool with one collector, named as in --gc.
// Its thresholds are tested after each collection, when what is in use is not mostly garbage.
import type { HeapStatistics } from '../../../../heap/heap.ts';
import { Handle } from '../../../../heap/roots.ts';
import { usedCodeBytes } from '../../../../host/memory/code-space.ts';
import { Space } from '../../../../host/region.ts';
import { threadGroup } from '../../../boot.ts';
import { metadataPool } from '../../../linking/class-group.ts';
import { findBootClass } from '../../../linking/class-loading.ts';
import { callStatic, callVirtual, construct } from '../../../runtime/calls.ts';
import { type CollectionRecord, collectionLog } from '../../../runtime/collection-log.ts';
import { type Routine, keep } from '../../../runtime/exceptions.ts';
import { namedField } from '../../../runtime/fields.ts';
import { newReferenceArray, wordsOf } from '../../../runtime/objects.ts';
import { newString, readString } from '../../../runtime/strings.ts';
import { vm } from '../../../runtime/vm.ts';
import { attachThreadObject, reportUncaught } from '../../../threads/lifecycle.ts';
import { WaitQueue } from '../../../threads/wait-queue.ts';
import { type NativeTable, nothingToDo } from '../../native.ts';
import { newArrayOf } from '../object-arrays.ts';

const MEMORY = 'sun/management/MemoryImpl';
const POOL = 'sun/management/MemoryPoolImpl';
const MANAGER = 'sun/management/MemoryManagerImpl';
const COLLECTOR = 'sun/management/GarbageCollectorImpl';
const FULL_COLLECTOR = 'com/sun/management/internal/GarbageCollectorExtImpl';
const INFO_BUILDER = 'com/sun/management/internal/GcInfoBuilder';
const USAGE = 'java/lang/management/MemoryUsage';
const POOL_BEAN = 'java/lang/management/MemoryPoolMXBean';
const MANAGER_BEAN = 'java/lang/management/MemoryManagerMXBean';
/** In place of a size or a threshold. */
const UNDEFINED = -1;

type Usage = readonly [initial: number, used: number, committed: number, maximum: number];

interface Pool {
  readonly name: string;
  readonly manager: string;
  usage(heap: HeapStatistics): Usage;
}

/** The host may overdraw the heap, but the library refuses a maximum below what is committed. */
function heapUsage({ usedBytes, committedBytes, maximumBytes }: HeapStatistics): Usage {
  const committed = Math.max(usedBytes, committedBytes);
  return [vm.options.initialHeapBytes || UNDEFINED, usedBytes, committed, Math.max(committed, maximumBytes)];
}

const spaceUsage = (used: number, size: number): Usage => [0, used, used, size];

const HEAP: Pool = {
  name: 'Heap',
  get manager() {
    return vm.options.collector;
  },
  usage: heapUsage,
};
const POOLS: readonly Pool[] = [
  HEAP,
  {
    name: 'Metaspace',
    manager: 'Metaspace Manager',
    usage: () => spaceUsage(metadataPool.usedBytes, Space.Bytecode - Space.Metadata),
  },
  {
    name: 'CodeCache',
    manager: 'CodeCacheManager',
    usage: () => spaceUsage(usedCodeBytes(), Space.Sequences - Space.Code),
  },
];

const poolNameField = namedField(POOL, 'name');
const managerNameField = namedField(MANAGER, 'name');

function poolOf(bean: number): Pool {
  return POOLS.find(({ name }) => name === readString(poolNameField.getRef(bean)))!;
}

function newUsage(usage: Usage): Routine<number> {
  return construct(USAGE, '(JJJJ)V', ...usage);
}

function nonHeapUsage(): Usage {
  const heap = vm.heap.statistics();
  const used = POOLS.reduce((sum, pool) => sum + (pool === HEAP ? 0 : pool.usage(heap)[1]), 0);
  return [UNDEFINED, used, used, UNDEFINED];
}

function peakUsage(pool: Pool): Usage {
  const heap = vm.heap.statistics();
  return pool.usage({ ...heap, usedBytes: Math.max(heap.usedBytes, collectionLog.peakBytes) });
}

// The library keeps the two arrays below, so each bean is made once and the beans find each other there.

function* createPools(): Routine<number> {
  const pools = yield* newArrayOf(POOL_BEAN, POOLS, function* (pool) {
    const threshold = pool === HEAP ? 0 : UNDEFINED;
    return keep(
      yield* construct(POOL, '(Ljava/lang/String;ZJJ)V', newString(pool.name), pool === HEAP, threshold, threshold),
    );
  });
  return pools.ref;
}

function* createManagers(): Routine<number> {
  const collector = findBootClass(FULL_COLLECTOR)?.name ?? COLLECTOR;
  const managers = yield* newArrayOf(MANAGER_BEAN, POOLS, function* (pool) {
    return keep(
      yield* construct(pool === HEAP ? collector : MANAGER, '(Ljava/lang/String;)V', newString(pool.manager)),
    );
  });
  return managers.ref;
}

/** An array of the one bean at the pool's place in one of the library's arrays. */
function* beanFor(pool: Pool, getter: string, type: string): Routine<number> {
  const beans = (yield* callStatic(MEMORY, getter, undefined)) as number;
  return newReferenceArray(type, [wordsOf(beans)[POOLS.indexOf(pool)]]);
}

function* newCollectionInfo(builder: Handle, { start, end, before, after }: CollectionRecord): Routine<number> {
  const usages = (heap: HeapStatistics): Routine<Handle> =>
    newArrayOf(USAGE, POOLS, function* (pool) {
      return keep(yield* newUsage(pool.usage(heap)));
    });
  const operands = [after.collections, Math.floor(start), Math.floor(end), yield* usages(before), yield* usages(after)];
  const descriptor = `(L${INFO_BUILDER};JJJ[L${USAGE};[L${USAGE};[Ljava/lang/Object;)V`;
  return yield* construct(
    'com/sun/management/GcInfo',
    descriptor,
    builder,
    ...operands,
    newReferenceArray('java/lang/Object', []),
  );
}

/** A limit on the heap's use, and the library's object that announces when it is crossed. */
class Threshold {
  sensor: Handle | undefined = undefined;
  bytes = 0;
  private isExceeded = false;

  constructor(private readonly repeats: boolean) {}

  *test(heap: HeapStatistics): Routine<void> {
    const wasExceeded = this.isExceeded;
    this.isExceeded = this.bytes > 0 && heap.usedBytes >= this.bytes;
    if (this.isExceeded && (this.repeats || !wasExceeded)) {
      const usage = yield* newUsage(heapUsage(heap));
      yield* callVirtual(this.sensor!.ref, 'trigger', `(IL${USAGE};)V`, 1, usage);
    } else if (wasExceeded && !this.isExceeded) {
      yield* callVirtual(this.sensor!.ref, 'clear', '(I)V', 0);
    }
  }
}

/** Tells the library's listeners of collections, on a thread that starts when the first one needs it. */
class Notifier {
  readonly usage = new Threshold(false);
  readonly collectionUsage = new Threshold(true);
  /** The collector's bean, while it has listeners. */
  readonly collector = new Handle(0);
  private readonly records: CollectionRecord[] = [];
  private readonly arrivals = new WaitQueue();

  constructor() {
    collectionLog.listener = (record) => {
      this.records.push(record);
      this.arrivals.wakeAll();
    };
    vm.scheduler.spawnDaemon(() => this.run());
  }

  private *run(): Routine<never> {
    yield* attachThreadObject('Notification Thread', threadGroup('system'), true);
    const { handles } = vm.thread;
    for (const handleCount = handles.length; ;) {
      while (this.records.length === 0) yield* this.arrivals.wait();
      try {
        yield* this.announce(this.records.shift()!);
      } catch (error) {
        yield* reportUncaught(error);
      }
      while (handles.length > handleCount) handles.pop()!.release();
    }
  }

  private *announce(record: CollectionRecord): Routine<void> {
    yield* this.usage.test(record.after);
    yield* this.collectionUsage.test(record.after);
    if (this.collector.ref === 0) return;
    const collector = keep(this.collector.ref);
    const builder = yield* callVirtual(collector.ref, 'getGcInfoBuilder', `()L${INFO_BUILDER};`);
    const info = yield* newCollectionInfo(keep(builder as number), record);
    const texts = [HEAP.manager, `end of ${isFull(record) ? 'major' : 'minor'} GC`, 'Unknown GCCause'].map(newString);
    const descriptor = `(J${'Ljava/lang/String;'.repeat(3)}Lcom/sun/management/GcInfo;)V`;
    yield* callVirtual(collector.ref, 'createGCNotification', descriptor, Date.now(), ...texts, info);
  }
}

function isFull({ before, after }: CollectionRecord): boolean {
  return after.fullCollections > before.fullCollections;
}

let started: Notifier | undefined;
const notifier = (): Notifier => (started ??= new Notifier());

export const memoryManagementNatives: NativeTable = {
  'sun/management/VMManagementImpl': { getVerboseGC: () => vm.options.reportsCollections },
  [MEMORY]: {
    getMemoryUsage0: (_: number, ofHeap: boolean) =>
      newUsage(ofHeap ? heapUsage(vm.heap.statistics()) : nonHeapUsage()),
    getMemoryPools0: createPools,
    getMemoryManagers0: createManagers,
    setVerboseGC: (_: number, isOn: boolean) => void (vm.options = { ...vm.options, reportsCollections: isOn }),
  },
  [POOL]: {
    getUsage0: (pool: number) => newUsage(poolOf(pool).usage(vm.heap.statistics())),
    getPeakUsage0: (pool: number) => newUsage(peakUsage(poolOf(pool))),
    resetPeakUsage0(pool: number) {
      if (poolOf(pool) === HEAP) collectionLog.peakBytes = 0;
    },
    // Null says that no collector manages the pool.
    getCollectionUsage0: (pool: number) =>
      poolOf(pool) === HEAP
        ? newUsage(heapUsage(collectionLog.latest?.after ?? { ...vm.heap.statistics(), usedBytes: 0 }))
        : 0,
    getMemoryManagers0: (pool: number) => beanFor(poolOf(pool), 'getMemoryManagers', MANAGER_BEAN),
    setPoolUsageSensor: (_: number, sensor: number) => void (notifier().usage.sensor = new Handle(sensor)),
    setPoolCollectionSensor: (_: number, sensor: number) =>
      void (notifier().collectionUsage.sensor = new Handle(sensor)),
    setUsageThreshold0: (_: number, _old: bigint, bytes: bigint) => void (notifier().usage.bytes = Number(bytes)),
    setCollectionThreshold0: (_: number, _old: bigint, bytes: bigint) =>
      void (notifier().collectionUsage.bytes = Number(bytes)),
  },
  [MANAGER]: {
    getMemoryPools0(bean: number) {
      const pool = POOLS.find(({ manager }) => manager === readString(managerNameField.getRef(bean)))!;
      return beanFor(pool, 'getMemoryPools', POOL_BEAN);
    },
  },
  [COLLECTOR]: {
    getCollectionCount: () => vm.heap.statistics().collections,
    getCollectionTime: () => Math.floor(vm.heap.statistics().collectionMilliseconds),
  },
  [FULL_COLLECTOR]: {
    setNotificationEnabled: (_: number, bean: number, isOn: boolean) =>
      void (notifier().collector.ref = isOn ? bean : 0),
  },
  [INFO_BUILDER]: {
    // Our records have no attributes beyond the standard ones.
    getNumGcExtAttributes: () => 0,
    fillGcAttributeInfo: nothingToDo,
    getLastGcInfo0: (builder: number) =>
      collectionLog.latest === undefined ? 0 : newCollectionInfo(keep(builder), collectionLog.latest),
  },
  'sun/rmi/transport/GC': {
    maxObjectInspectionAge: () => Math.floor(1000 * process.uptime() - (collectionLog.latest?.end ?? 0)),
  },
};
