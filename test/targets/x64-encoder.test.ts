// Every encoder method against GNU binutils. One instruction often has several encodings, so the test does not compare
// bytes: it assembles the intended text with `as`, and compares what `objdump` reads in that and in our bytes.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Address, NO_REGISTER } from '../../src/targets/address.ts';
import { Label } from '../../src/targets/code-buffer.ts';
import { disassemble } from '../../src/targets/x64/disassembler.ts';
import { Alu, BitCount, Cc, Encoder, LabelAddress, Packed, Shift, Sse, Unary } from '../../src/targets/x64/encoder.ts';
import { Random } from '../support/random.ts';
import { freshFolder } from '../support/scratch.ts';

const hasTools = process.arch === 'x64' && !['as', 'objdump'].some((tool) => spawnSync(tool, ['--version']).error);
const skip = !hasTools && 'binutils for x86-64 is not installed';

const random = new Random(1);
const STEMS = ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'];
const POINTERS = { 1: 'byte', 2: 'word', 4: 'dword', 8: 'qword', 16: 'xmmword' };
const CONDITIONS = 'o no b ae e ne be a s ns p np l ge le g'.split(' ');

// Each generator of an argument returns [what the encoder takes, what the assembler takes].

function nameOf(register, size) {
  if (register >= 8) return `r${register}${{ 1: 'b', 2: 'w', 4: 'd', 8: '' }[size]}`;
  const stem = STEMS[register];
  return { 1: `${stem.replace('x', '')}l`, 2: stem, 4: `e${stem}`, 8: `r${stem}` }[size];
}

function reg(size, register = random.below(16)) {
  return [register, nameOf(register, size)];
}

function xmm(register = random.below(16)) {
  return [16 + register, `xmm${register}`];
}

function mem(size, inRegion = random.chance(0.5)) {
  const base = random.chance(0.85) ? random.below(16) : NO_REGISTER;
  const index = random.chance(0.5) ? random.pick([0, 1, 2, 3, 5, 6, 7, 8, 9, 12, 13, 15]) : NO_REGISTER;
  const shift = index === NO_REGISTER ? 0 : random.below(4);
  const displacement = random.pick([0, 0, 8, 127, 128, -128, -129, 0x12345678]);
  const wraps = inRegion && base >= 0 && random.chance(0.3);
  const width = wraps ? 4 : 8;
  const parts = [
    base >= 0 && nameOf(base, width),
    index >= 0 && `${nameOf(index, width)}*${1 << shift}`,
    `${displacement}`,
  ];
  const text = `${size ? `${POINTERS[size]} ptr ` : ''}${inRegion ? 'gs:' : ''}[${parts.filter(Boolean).join('+')}]`;
  return [new Address(inRegion, base, index, shift, displacement, wraps), text];
}

const rm = (size) => (random.chance(0.5) ? reg(size) : mem(size));
const xm = (size) => (random.chance(0.5) ? xmm() : mem(size));
const number = (value) => [value, `${value}`];
const imm = (size) =>
  number(
    random.pick([0, 1, -1, 127, -128, ...(size > 1 ? [128, -129, 0x7fff] : []), ...(size > 2 ? [-(2 ** 31)] : [])]),
  );
const anySize = () => random.pick([1, 2, 4, 8]);
const wordSize = () => random.pick([4, 8]);
const scalar = (size) => (size === 4 ? 'ss' : 'sd');
const member = (enumeration, names) => {
  const name = random.pick(names.split(' '));
  return [enumeration[name], name.toLowerCase()];
};

/** [the encoder's arguments, the text], from the arguments that only choose a form and those that are operands. */
function form(mnemonic, choices, ...operands) {
  return [
    [...choices, ...operands.map(([value]) => value)],
    `${mnemonic} ${operands.map(([, text]) => text).join(', ')}`,
  ];
}

const alu = () => member(Alu, 'Add Or Adc Sbb And Sub Xor Cmp');
const shifts = () => member(Shift, 'Rol Ror Shl Shr Sar');
const sse = () => member(Sse, 'Sqrt Add Mul Sub Min Div Max Convert');
const sseName = (name, size) => (name === 'convert' ? `cvt${scalar(size)}2${scalar(12 - size)}` : name + scalar(size));

const INSTRUCTIONS = {
  mov: (s = anySize()) => form('mov', [s], reg(s), rm(s)),
  store: (s = anySize()) => form('mov', [s], mem(s), reg(s)),
  movImm: (s = anySize()) => form('mov', [s], rm(s), imm(s)),
  movImm64: () => form('movabs', [], reg(8), number(BigInt(random.int32()) * 0x1234_5679n)),
  movzx: (s = random.pick([1, 2])) => form('movzx', [s], reg(4), rm(s)),
  movsx(s = wordSize(), from = random.pick(s === 8 ? [1, 2, 4] : [1, 2])) {
    return form(from === 4 ? 'movsxd' : 'movsx', [s, from], reg(s), rm(from));
  },
  lea: (s = wordSize()) => form('lea', [s], reg(s), mem(0, false)),
  xchg: (s = anySize()) => form('xchg', [s], reg(s), rm(s)),
  cmov: (s = wordSize(), c = random.below(16)) => form(`cmov${CONDITIONS[c]}`, [c, s], reg(s), rm(s)),
  setcc: (c = random.below(16)) => form(`set${CONDITIONS[c]}`, [c], rm(1)),
  push: () => form('push', [], reg(8)),
  pop: () => form('pop', [], reg(8)),
  alu: (s = anySize(), [op, name] = alu()) => form(name, [op, s], reg(s), rm(s)),
  aluToMemory: (s = anySize(), [op, name] = alu()) => form(name, [op, s], mem(s), reg(s)),
  aluImm: (s = anySize(), [op, name] = alu()) => form(name, [op, s], rm(s), imm(s)),
  test: (s = anySize()) => form('test', [s], rm(s), reg(s)),
  testImm: (s = anySize()) => form('test', [s], rm(s), imm(s)),
  unary: (s = anySize(), [op, name] = member(Unary, 'Not Neg Mul Imul Div Idiv')) => form(name, [op, s], rm(s)),
  imul: (s = wordSize()) => form('imul', [s], reg(s), rm(s)),
  imulImm: (s = wordSize()) => form('imul', [s], reg(s), rm(s), imm(s)),
  shiftImm: (s = anySize(), [op, name] = shifts()) => form(name, [op, s], rm(s), number(random.pick([1, 2, 7]))),
  shiftByCl: (s = anySize(), [op, name] = shifts()) => form(name, [op, s], rm(s), reg(1, 1)),
  signExtendAccumulator: (s = wordSize()) => form(s === 4 ? 'cdq' : 'cqo', [s]),
  bswap: (s = wordSize()) => form('bswap', [s], reg(s)),
  countBits(s = wordSize()) {
    const names = { Population: 'popcnt', Trailing: 'tzcnt', Leading: 'lzcnt', ScanForward: 'bsf', ScanReverse: 'bsr' };
    const [key, name] = random.pick(Object.entries(names));
    return form(name, [BitCount[key], s], reg(s), rm(s));
  },
  andn: (s = wordSize()) => form('andn', [s], reg(s), reg(s), rm(s)),
  shiftx: (s = wordSize(), [op, name] = member(Shift, 'Shl Shr Sar')) =>
    form(`${name}x`, [op, s], reg(s), rm(s), reg(s)),
  rorx: (s = wordSize()) => form('rorx', [s], reg(s), rm(s), number(random.below(32))),
  sse(s = wordSize(), [op, name] = random.chance(0.2) ? [Sse.Load, 'mov'] : sse()) {
    return form(sseName(name, s), [op, s], xmm(), xm(s));
  },
  avx: (s = wordSize(), [op, name] = sse()) => form(`v${sseName(name, s)}`, [op, s], xmm(), xmm(), xm(s)),
  storeFloat: (s = wordSize()) => form(`mov${scalar(s)}`, [s], mem(s), xmm()),
  packed() {
    const [op, name] = member(Packed, 'And Or Xor');
    const [register, place] = [xmm(), mem(8)];
    return random.pick([
      form(`${name}ps`, [op], xmm(), xm(16)),
      form('movaps', [Packed.Move], xmm(), xm(16)),
      form('movups', [Packed.LoadUnaligned], xmm(), xm(16)),
      form('movhps', [Packed.LoadHigh], register, place),
      [[Packed.StoreHigh, register[0], place[0]], `movhps ${place[1]}, ${register[1]}`],
    ]);
  },
  avxPacked: ([op, name] = member(Packed, 'And Or Xor')) => form(`v${name}ps`, [op], xmm(), xmm(), xm(16)),
  storePacked: () => form('movups', [], mem(16), xmm()),
  round: (s = wordSize()) => form(`round${scalar(s)}`, [s], xmm(), xm(s), number(random.below(12))),
  ucomis: (s = wordSize()) => form(`ucomi${scalar(s)}`, [s], xmm(), xm(s)),
  movToXmm: (s = wordSize()) => form(s === 4 ? 'movd' : 'movq', [s], xmm(), rm(s)),
  movFromXmm: (s = wordSize()) => form(s === 4 ? 'movd' : 'movq', [s], rm(s), xmm()),
  cvtsi2s: (f = wordSize(), i = wordSize()) => form(`cvtsi2${scalar(f)}`, [f, i], xmm(), rm(i)),
  cvtts2si: (f = wordSize(), i = wordSize()) => form(`cvtt${scalar(f)}2si`, [i, f], reg(i), xm(f)),
  jmpIndirect: () => form('jmp', [], rm(8)),
  prefetch: () => form('prefetcht0', [], mem(1)),
  callIndirect: () => form('call', [], rm(8)),
  ...Object.fromEntries(['ret', 'ud2', 'cpuid', 'xgetbv', 'syscall'].map((name) => [name, () => form(name, [])])),
};

/** Tested with labels and installed code below, or not instructions at all. */
const OTHER_METHODS = `constructor reset install encode vex modRm sized immediate short raw bind relative external
  unresolvedUses jumpedBackShort leaLabel jmp jcc skipIf endSkip jmpCode jccCode callCode align`.split(/\s+/);

function objdump(contents, assembles) {
  const folder = freshFolder();
  const file = join(folder, 'code');
  if (assembles) execFileSync('as', ['--64', '-o', file], { input: `.intel_syntax noprefix\n${contents}\n` });
  else writeFileSync(file, contents);
  const format = assembles ? ['-d'] : ['-D', '-b', 'binary', '-m', 'i386:x86-64'];
  const listing = execFileSync('objdump', [...format, '-M', 'intel', '--no-show-raw-insn', file], { encoding: 'utf8' });
  return [...listing.matchAll(/^ *[0-9a-f]+:\t(.*)$/gm)].map(([, text]) => text.replace(/\s+/g, ' ').trim());
}

/** The assembler exchanges the operands of `xchg` at will, and writes that of rax with itself as a no-op. */
function normalized(line) {
  if (line === 'nop') return 'xchg rax,rax';
  return line.startsWith('xchg ') ? `xchg ${line.slice('xchg '.length).split(',').sort()}` : line;
}

test('no method is left untested', () => {
  const methods = Object.getOwnPropertyNames(Encoder.prototype);
  assert.deepEqual(methods.toSorted(), [...Object.keys(INSTRUCTIONS), ...OTHER_METHODS].sort());
});

test('instructions decode as those that the GNU assembler makes', { skip }, () => {
  const code = new Encoder(16);
  const texts = [];
  for (const [method, generate] of Object.entries(INSTRUCTIONS)) {
    for (let round = 0; round < 150; round++) {
      const [values, text] = generate();
      code[method](...values);
      texts.push(text);
    }
  }
  const ours = objdump(code.contents(), false);
  const theirs = objdump(texts.join('\n'), true);
  assert.equal(theirs.length, texts.length);
  texts.forEach((text, i) => assert.equal(normalized(ours[i]), normalized(theirs[i]), text));
});

test('jumps and references reach their labels, near and far, backwards and forwards', { skip }, () => {
  for (const padding of [0, 122, 124, 125, 126, 127, 300]) {
    const code = new Encoder(16);
    const [start, end] = [new Label(), new Label()];
    code.bind(start);
    code.raw(new Array(padding).fill(0x90));
    for (const label of [start, end]) {
      code.jmp(label);
      code.jcc(Cc.Less, label);
      code.leaLabel(9, label);
      code.sse(Sse.Add, 8, 17, new LabelAddress(label));
    }
    const skipped = code.skipIf(Cc.Parity);
    code.align(32);
    code.endSkip(skipped);
    code.bind(end);
    assert.equal(end.position % 32, 0);
    const lines = objdump(code.contents(), false).filter((line) => !/^(nop|xchg ax,ax)/.test(line));
    const all = (label) => ['jmp', 'jl', 'lea', 'addsd'].map((mnemonic) => [mnemonic, label.position]);
    assert.deepEqual(
      lines.map((line) => [line.split(' ')[0], Number(line.split(' ').at(-1))]),
      [...all(start), ...all(end), ['jp', end.position]],
    );
  }
});

test('installed code reaches other installed code, as the disassembler shows', () => {
  const code = new Encoder();
  code.ret();
  const stub = code.install();
  code.reset();
  code.callCode(stub);
  code.jccCode(Cc.Below, stub);
  code.jmpCode(stub);
  const address = code.install();
  const line = (offset, mnemonic) =>
    `${(address + offset).toString(16).padStart(8, '0')}  ${mnemonic} 0x${stub.toString(16)}`;
  assert.deepEqual(disassemble(address, code.length), [line(0, 'call'), line(5, 'jb'), line(11, 'jmp')]);
});
