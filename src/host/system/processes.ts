// Child processes, and what Linux's /proc tells of any process.
import { THIS_PROCESS, cFunction, dlsym, nativeSymbol, errno } from '../libc.ts';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { Errno } from './errno.ts';
import { FileType, access, status } from './files.ts';
import { encodeCString } from './locale.ts';
import { pointerAt, untilNul } from './native-memory.ts';

const actionsInit = cFunction('int posix_spawn_file_actions_init(void *)');
const actionsDestroy = cFunction('int posix_spawn_file_actions_destroy(void *)');
const addDup2 = cFunction('int posix_spawn_file_actions_adddup2(void *, int, int)');
const addClose = cFunction('int posix_spawn_file_actions_addclose(void *, int)');
const CLOSE_FROM = 'posix_spawn_file_actions_addclosefrom_np';
const addCloseFrom = cFunction(`int ${CLOSE_FROM}(void *, int)`);
const addChdir = cFunction('int posix_spawn_file_actions_addchdir_np(void *, void *)');
const attributesInit = cFunction('int posix_spawnattr_init(void *)');
const setFlags = cFunction('int posix_spawnattr_setflags(void *, short)');
const setDefaultSignals = cFunction('int posix_spawnattr_setsigdefault(void *, void *)');
const posixSpawnp = cFunction('int posix_spawnp(void *, void *, void *, void *, void *, void *)');
const strdup = cFunction('int64_t strdup(void *)');
const free = cFunction('void free(int64_t)');
const waitid = cFunction('int waitid(int, int, void *, int)');
const syscall = cFunction('int syscall(int64_t, int64_t, int64_t)');

export const kill = cFunction('int kill(int, int)');

/** Room for any of the C library's opaque records here. */
const RECORD_SIZE = 512;
const POSIX_SPAWN_SETSIGDEF = 4;
/** SIGPIPE and SIGXFSZ. Node ignores them, and a child would inherit that. */
const IGNORED_SIGNALS = (1 << 12) | (1 << 24);
const EXECUTABLE = 1;
const OWN_DESCRIPTORS = '/proc/self/fd';

/** The native address of this process's `char *[]` of variables. */
export function environmentBlock(): number {
  return pointerAt(nativeSymbol('environ'));
}

/** Every buffer is a C string, with its NUL. */
export interface Command {
  readonly program: Buffer;
  readonly operands: readonly Buffer[];
  /** Each is inherited if undefined. */
  readonly environment: readonly Buffer[] | undefined;
  readonly directory: Buffer | undefined;
  /** The descriptors that become the child's 0, 1 and 2, in that order. */
  readonly streams: readonly number[];
}

/** Those that we inherited, or that a user's library opened, need not be marked to close by themselves. */
function closeDescriptorsFrom(actions: Buffer, first: number): void {
  // The function came with glibc 2.34.
  if (dlsym(THIS_PROCESS, CLOSE_FROM) !== 0) return void addCloseFrom(actions, first);
  const open = existsSync(OWN_DESCRIPTORS) ? readdirSync(OWN_DESCRIPTORS).map(Number) : [];
  for (const descriptor of open) if (descriptor >= first) addClose(actions, descriptor);
}

function spawnOnce({ program, operands, environment, directory, streams }: Command): number {
  const [actions, attributes, signals, pid] = [0, 1, 2, 3].map(() => Buffer.alloc(RECORD_SIZE));
  actionsInit(actions);
  streams.forEach((descriptor, standard) => addDup2(actions, descriptor, standard));
  closeDescriptorsFrom(actions, streams.length);
  if (directory !== undefined) addChdir(actions, directory);
  attributesInit(attributes);
  signals.writeInt32LE(IGNORED_SIGNALS);
  setDefaultSignals(attributes, signals);
  setFlags(attributes, POSIX_SPAWN_SETSIGDEF);

  const copies: number[] = [];
  const vectorOf = (strings: readonly Buffer[]): Uint8Array => {
    const pointers = strings.map((string) => strdup(string));
    copies.push(...pointers);
    return new Uint8Array(BigInt64Array.from([...pointers, 0], BigInt).buffer);
  };
  const variables = environment === undefined ? environmentBlock() : vectorOf(environment);
  const failure = posixSpawnp(pid, program, actions, attributes, vectorOf([program, ...operands]), variables);
  for (const copy of copies) free(copy);
  actionsDestroy(actions);
  return failure === 0 ? pid.readInt32LE(0) : -failure;
}

function locate(program: Buffer): Buffer {
  if (program.includes('/')) return program;
  const folders = (process.env.PATH ?? '/bin:/usr/bin').split(':');
  const candidates = folders.map((folder) => Buffer.concat([Buffer.from(`${folder || '.'}/`), program]));
  const runs = (path: Buffer): boolean =>
    access(path, EXECUTABLE) === 0 && status.load(path) && status.type === FileType.Regular;
  return candidates.find(runs) ?? program;
}

/** Returns the child's id, or a negated errno. As in `execvp`, a script with no `#!` line goes to the shell. */
export function spawn(command: Command): number {
  const child = spawnOnce(command);
  if (child !== -Errno.NotExecutable) return child;
  const operands = [locate(command.program), ...command.operands];
  return spawnOnce({ ...command, program: encodeCString('/bin/sh'), operands });
}

const P_PID = 1;
const enum Wait {
  NoHang = 1,
  Exited = 4,
  LeaveWaitable = 0x100_0000,
}
const enum ChildInfo {
  Code = 8,
  Pid = 16,
  Status = 24,
  Size = 128,
}
const CLD_EXITED = 1;

/** The status as a shell shows it, a negated errno, or undefined while the child runs. It never waits. */
export function exitStatus(child: number, reap: boolean): number | undefined {
  const info = Buffer.alloc(ChildInfo.Size);
  if (waitid(P_PID, child, info, Wait.Exited | Wait.NoHang | (reap ? 0 : Wait.LeaveWaitable)) === -1) return -errno();
  if (info.readInt32LE(ChildInfo.Pid) === 0) return undefined;
  return info.readInt32LE(ChildInfo.Status) + (info.readInt32LE(ChildInfo.Code) === CLD_EXITED ? 0 : 128);
}

const SYS_PIDFD_OPEN = 434;

/** A descriptor that becomes readable when the process ends, or -1 before Linux 5.3. */
export function openProcess(pid: number): number {
  return syscall(SYS_PIDFD_OPEN, pid, 0);
}

/** Undefined if the file cannot be read, as when its process has just ended. */
export function readSystemFile(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

export interface ProcessSummary {
  readonly pid: number;
  readonly parent: number;
  /** Milliseconds since the epoch. */
  readonly startTime: number;
  readonly cpuNanoseconds: number;
}

/** /proc counts time in hundredths of a second, whatever the kernel's own tick. */
const MILLISECONDS_PER_TICK = 10;
/** Columns of /proc/PID/stat, counted from the one after the command's name. */
const enum Column {
  Parent = 1,
  UserTime = 11,
  SystemTime = 12,
  StartTime = 19,
}

let bootTime: number | undefined;

export function describeProcess(pid: number): ProcessSummary | undefined {
  const line = readSystemFile(`/proc/${pid}/stat`)?.toString();
  if (!line) return undefined;
  const columns = line
    .slice(line.lastIndexOf(')') + 2)
    .split(' ')
    .map(Number);
  bootTime ??= 1000 * Number(/^btime (\d+)/m.exec(String(readSystemFile('/proc/stat')))?.[1] ?? 0);
  return {
    pid,
    parent: columns[Column.Parent],
    startTime: bootTime + columns[Column.StartTime] * MILLISECONDS_PER_TICK,
    cpuNanoseconds: (columns[Column.UserTime] + columns[Column.SystemTime]) * MILLISECONDS_PER_TICK * 1e6,
  };
}

export function allProcesses(): ProcessSummary[] {
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  return pids.flatMap((pid) => describeProcess(Number(pid)) ?? []);
}

/** The first `count` C strings of a block, each with its NUL. */
export function splitCStrings(block: Buffer, count = Infinity): Buffer[] {
  const strings: Buffer[] = [];
  for (let start = 0; start < block.length && strings.length < count;) {
    const end = start + untilNul(block.subarray(start)).length + 1;
    strings.push(block.subarray(start, end));
    start = end;
  }
  return strings;
}
