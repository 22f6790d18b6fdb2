// com.sun.management's OperatingSystemMXBean: the machine's memory and load, from /proc. In a container the library
// reads the control groups' files itself.
import { readdirSync } from 'node:fs';
import { totalmem } from 'node:os';
import { cFunction } from '../../../../host/libc.ts';
import { readSystemFile } from '../../../../host/system/processes.ts';
import { type Native, type NativeTable, nothingToDo } from '../../native.ts';

const SC_OPEN_MAX = 4;
const SC_PROCESSORS_CONFIGURED = 83;
const SC_PROCESSORS_ONLINE = 84;
const NANOSECONDS_PER_TICK = 1e7;

const sysconf = cFunction('int64_t sysconf(int)');

/** Reads a line such as `MemFree: 1024 kB`. */
function sizeIn(path: string, label: string): Native {
  return () => {
    const line = new RegExp(`^${label}:\\s*(\\d+)`, 'm').exec(String(readSystemFile(path)));
    return line === null ? -1 : 1024 * Number(line[1]);
  };
}

/** Ticks since the machine started, of one CPU or of all. */
function machineTicks(cpu: number | '' = ''): { busy: number; total: number } {
  const lines = String(readSystemFile('/proc/stat')).split('\n');
  const columns = (lines.find((line) => line.startsWith(`cpu${cpu} `)) ?? '').split(/ +/).slice(1).map(Number);
  const [user, nice, system, idle, waiting, interrupts, softInterrupts, stolen] = columns;
  const busy = user + nice + system + interrupts + softInterrupts;
  return { busy, total: busy + idle + waiting + stolen };
}

/** Each call gives the share of the machine that `busyTicks` took since the call before. */
function loadMeter(busyTicks: () => number, cpu?: number): () => number {
  let last = { busy: 0, total: 0 };
  return () => {
    const present = { busy: busyTicks(), total: machineTicks(cpu).total };
    const load = present.total > last.total ? (present.busy - last.busy) / (present.total - last.total) : 0;
    last = present;
    return Math.min(load, 1);
  };
}

const cpuMeters: (() => number)[] = [];

/** CPU -1 stands for all. */
function loadOfCpu(index: number): number {
  const cpu = index < 0 ? undefined : index;
  return (cpuMeters[index + 1] ??= loadMeter(() => machineTicks(cpu).busy, cpu))();
}

function processCpuNanoseconds(): number {
  const { user, system } = process.cpuUsage();
  return 1000 * (user + system);
}

export const systemManagementNatives: NativeTable = {
  'jdk/internal/platform/CgroupMetrics': {
    isUseContainerSupport: () => true,
    isContainerized0: () => (process.constrainedMemory() || Infinity) < totalmem(),
    getTotalMemorySize0: totalmem,
    getTotalSwapSize0: sizeIn('/proc/meminfo', 'SwapTotal'),
  },
  'com/sun/management/internal/OperatingSystemImpl': {
    initialize0: nothingToDo,
    getCommittedVirtualMemorySize0: sizeIn('/proc/self/status', 'VmSize'),
    getTotalMemorySize0: sizeIn('/proc/meminfo', 'MemTotal'),
    getFreeMemorySize0: sizeIn('/proc/meminfo', 'MemFree'),
    getTotalSwapSpaceSize0: sizeIn('/proc/meminfo', 'SwapTotal'),
    getFreeSwapSpaceSize0: sizeIn('/proc/meminfo', 'SwapFree'),
    getMaxFileDescriptorCount0: () => sysconf(SC_OPEN_MAX),
    // The listing includes the descriptor that reads it.
    getOpenFileDescriptorCount0: () => readdirSync('/proc/self/fd').length - 1,
    getProcessCpuTime0: processCpuNanoseconds,
    getCpuLoad0: () => loadOfCpu(-1),
    getSingleCpuLoad0: (_: number, cpu: number) => loadOfCpu(cpu),
    getHostConfiguredCpuCount0: () => sysconf(SC_PROCESSORS_CONFIGURED),
    getHostOnlineCpuCount0: () => sysconf(SC_PROCESSORS_ONLINE),
    getHostTotalCpuTicks0: () => machineTicks().total * NANOSECONDS_PER_TICK,
    getProcessCpuLoad0: loadMeter(() => processCpuNanoseconds() / NANOSECONDS_PER_TICK),
  },
};
