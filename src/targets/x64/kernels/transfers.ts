// Kernels that write a range: copying, filling, and changing the size of characters.
import { regionBase } from '../../../host/region.ts';
import { type Address, type Register, element, field } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import type { ElementShift } from '../../kernels.ts';
import type { MacroAssembler } from '../../macro-assembler.ts';
import { cFunction } from '../c-functions.ts';
import { Alu, Cc, type Size } from '../encoder.ts';
import { X64 } from '../registers.ts';
import { type BlockWriter, INDEX, REPEATERS, indexed } from './blocks.ts';
import { Lanewise } from './vectors.ts';

/** Beyond this many vectors, the call to memmove costs little beside the copy. */
const MOST_COPIED_VECTORS = 8;
const FILL_UNROLLING = 4;
/** The top bit of each 16-bit lane, in a mask of bytes. */
const WORD_SIGNS = 0xaaaa_aaaa;

/** Moves `bytes` from each end of the range. All loads come before all stores, so the ranges may overlap. */
function copyEnds(writer: BlockWriter, to: Register, from: Register, count: Register, bytes: number): void {
  const { code } = writer;
  const head = (base: Register, offset: number): Address => field(base, offset);
  const tail = (base: Register, offset: number): Address => element(base, count, 0, offset - bytes);
  if (bytes < writer.narrow.size) {
    code.mov(bytes as Size, X64.r10, head(from, 0));
    code.mov(bytes as Size, X64.r11, tail(from, 0));
    code.store(bytes as Size, head(to, 0), X64.r10);
    code.store(bytes as Size, tail(to, 0), X64.r11);
    return;
  }
  const vectors = bytes >= writer.widest.size ? writer.widest : writer.narrow;
  const pieces = [head, tail].flatMap((end) =>
    Array.from({ length: bytes / vectors.size }, (_, i) => (base: Register) => end(base, i * vectors.size)),
  );
  pieces.forEach((piece, i) => vectors.load(X64.xmm0 + i, piece(from)));
  pieces.forEach((piece, i) => vectors.store(piece(to), X64.xmm0 + i));
  vectors.leave();
}

export function copy(writer: BlockWriter, masm: MacroAssembler, to: Register, from: Register, count: Register): void {
  const { code } = writer;
  const [longer, done] = [new Label(), new Label()];
  const shortCases = [16, 8, 4, 2, 1].map((bytes) => ({ bytes, entry: new Label() }));
  writer.jumpIf(Cc.Above, count, 2 * shortCases[0].bytes, longer);
  for (const { bytes, entry } of shortCases) writer.jumpIf(Cc.AboveOrEqual, count, bytes, entry);
  code.jmp(done);
  for (const { bytes, entry } of shortCases) {
    code.bind(entry);
    copyEnds(writer, to, from, count, bytes);
    code.jmp(done);
  }

  code.bind(longer);
  for (let bytes = 2 * shortCases[0].bytes; 2 * bytes <= MOST_COPIED_VECTORS * writer.widest.size; bytes *= 2) {
    const stillLonger = new Label();
    writer.jumpIf(Cc.Above, count, 2 * bytes, stillLonger);
    copyEnds(writer, to, from, count, bytes);
    code.jmp(done);
    code.bind(stillLonger);
  }
  code.movImm64(X64.rax, BigInt(regionBase));
  code.alu(Alu.Add, 8, to, X64.rax);
  code.alu(Alu.Add, 8, from, X64.rax);
  masm.callIntegerFunction(cFunction('memmove'), [to, from, count], X64.rax);
  code.bind(done);
}

export function fill(writer: BlockWriter, shift: ElementShift, to: Register, count: Register, value: Register): void {
  const { code, narrow: vectors, widest } = writer;
  const pattern = X64.xmm0;
  const [long, done] = [new Label(), new Label()];
  if (shift === 3) {
    code.movToXmm(8, pattern, value);
    vectors.apply(Lanewise.InterleaveQuadwords, pattern, pattern);
  } else {
    if (shift < 2) code.movzx(shift === 0 ? 1 : 2, X64.rax, value);
    code.imulImm(4, X64.rax, shift < 2 ? X64.rax : value, REPEATERS[shift]);
    vectors.broadcast(pattern, X64.rax);
  }
  const stride = FILL_UNROLLING * widest.size;
  writer.jumpIf(Cc.AboveOrEqual, count, (2 * stride) >> shift, long);
  writer.cover(count, shift, pattern, done, (form, lanes) =>
    form.store(element(to, INDEX, shift, 0), pattern, lanes << shift),
  );

  // After one store, the rest starts at an aligned address, so that no store straddles two cache lines.
  code.bind(long);
  widest.adopt(pattern);
  widest.store(field(to, 0), pattern);
  code.lea(4, count, element(to, count, shift, 0));
  code.aluImm(Alu.Add, 4, to, widest.size);
  code.aluImm(Alu.And, 4, to, -widest.size);
  code.alu(Alu.Sub, 4, count, to);
  writer.forEachBlock(count, stride, true, () => {
    for (let offset = 0; offset < stride; offset += widest.size) widest.store(element(to, INDEX, 0, offset), pattern);
  });
  widest.leave();
  code.bind(done);
}

export function widen(writer: BlockWriter, to: Address, from: Address, count: Register): void {
  const done = new Label();
  writer.cover(count, 1, undefined, done, (vectors, lanes) => {
    vectors.loadWidened(X64.xmm0, indexed(from, INDEX, 0), lanes);
    vectors.store(indexed(to, INDEX, 1), X64.xmm0, 2 * lanes);
  });
  writer.code.bind(done);
}

export function narrow(writer: BlockWriter, to: Address, from: Address, count: Register, limit: number): void {
  const { code } = writer;
  const [characters, biased, bias] = [X64.xmm0, X64.xmm1, X64.xmm2];
  const [all, tooLarge, next, stop, done] = Array.from({ length: 5 }, () => new Label());
  // The bias sets the top bit of exactly the characters that reach the limit.
  code.movImm(4, X64.rax, (0x8000 - limit) * REPEATERS[1]);
  writer.narrow.broadcast(bias, X64.rax);
  writer.cover(count, 1, bias, all, (vectors, lanes) => {
    vectors.load(characters, indexed(from, INDEX, 1), 2 * lanes);
    vectors.load(biased, indexed(from, INDEX, 1), 2 * lanes);
    vectors.apply(Lanewise.AddWordsSaturating, biased, bias);
    vectors.signMask(X64.rax, biased);
    code.testImm(4, X64.rax, WORD_SIGNS >>> (32 - 2 * lanes));
    code.jcc(Cc.NotEqual, tooLarge);
    vectors.packWords(characters);
    vectors.store(indexed(to, INDEX, 0), characters, lanes);
  });

  // This block holds a character that is too large, so the loop needs no other end.
  code.bind(tooLarge);
  writer.widest.leave();
  code.bind(next);
  code.movzx(2, X64.rax, indexed(from, INDEX, 1));
  writer.jumpIf(Cc.AboveOrEqual, X64.rax, limit, stop);
  code.store(1, indexed(to, INDEX, 0), X64.rax);
  code.aluImm(Alu.Add, 4, INDEX, 1);
  code.jmp(next);
  code.bind(stop);
  code.mov(4, X64.rax, INDEX);
  code.jmp(done);
  code.bind(all);
  code.mov(4, X64.rax, count);
  code.bind(done);
}
