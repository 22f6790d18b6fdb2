// Installed code as text, for people. The decoder, Capstone, starts only through a promise, and the VM's thread never
// waits for one. So it runs on a thread of its own, which the first call starts.
import { createRequire } from 'node:module';
import type * as Threads from 'node:worker_threads';
import { u8 } from '../../host/region.ts';

/** Answers each request with a line for each instruction, or with an error, and then counts the answer. */
const DECODER_THREAD = `
const { path, port, answers } = require('node:worker_threads').workerData;
const started = (async () => require(path)())().then((cs) => new cs.Capstone(cs.ARCH_ARM64, cs.MODE_ARM));
port.on('message', async ({ code, address }) => {
  const decode = (decoder) => decoder.disasm(code, address).map((each) => each.mnemonic + ' ' + each.op_str);
  port.postMessage(await started.then(decode).catch((error) => new Error(String(error))));
  Atomics.add(answers, 0, 1);
  Atomics.notify(answers, 0);
});`;

type Decode = (code: Uint8Array, address: number) => string[];

function startDecoder(): Decode {
  const load = createRequire(import.meta.url);
  const { MessageChannel, Worker, receiveMessageOnPort } = load('node:worker_threads') as typeof Threads;
  const { port1, port2 } = new MessageChannel();
  const answers = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { path: load.resolve('@alexaltea/capstone-js'), port: port2, answers };
  new Worker(DECODER_THREAD, { eval: true, execArgv: [], workerData, transferList: [port2] }).unref();
  return (code, address) => {
    const before = Atomics.load(answers, 0);
    port1.postMessage({ code, address });
    Atomics.wait(answers, 0, before);
    const answer = receiveMessageOnPort(port1)!.message as string[] | Error;
    if (answer instanceof Error) throw answer;
    return answer;
  };
}

let decode: Decode | undefined;

/** One line for each instruction: its region offset in hexadecimal, then Arm's syntax. */
export function disassemble(address: number, length: number): string[] {
  const texts = (decode ??= startDecoder())(u8.slice(address, address + length), address);
  return texts.map((text, i) => `${(address + 4 * i).toString(16).padStart(8, '0')}  ${text.trim()}`);
}
