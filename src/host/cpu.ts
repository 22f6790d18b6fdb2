// What Linux does differently on each CPU that we run on. The build makes the VM's bundles once for each, with
// `process.arch` as a constant, so a run loads nothing of another CPU.
import { cFunction } from './libc.ts';

/** As toolchains and Java's `os.arch` have it. */
export const ARCHITECTURE_NAME: string = process.arch === 'arm64' ? 'aarch64' : 'amd64';

/** An AArch64 kernel is built for pages of 4, 16 or 64 KiB. */
export const PAGE_SIZE: number = process.arch === 'arm64' ? cFunction('int getpagesize()')() : 4096;

/**
 * The boot snapshot needs the region at this address, which neither V8 nor the kernel picks by itself. Any other will
 * do without. Some AArch64 kernels have only 39 bits of address space.
 */
export const PREFERRED_BASE: number = process.arch === 'arm64' ? 0x48_0000_0000 : 0x6000_0000_0000;

export const O_DIRECT: number = process.arch === 'arm64' ? 0x1_0000 : 0x4000;

/** `struct epoll_event` is packed on x86-64 alone. Its events come first. */
export const EPOLL_DATA_OFFSET: number = process.arch === 'x64' ? 4 : 8;

/** Whether C functions follow the System V convention for AMD64. The other is AAPCS64. */
export const IS_SYSTEM_V_ABI: boolean = process.arch === 'x64';
