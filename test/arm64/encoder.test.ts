// Every method of the AArch64 encoder against GNU binutils, which runs on any processor.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { NO_REGISTER, pointee } from '../../src/targets/address.ts';
import { BranchingEncoder, relocateJump } from '../../src/targets/arm64/branches.ts';
import { disassemble } from '../../src/targets/arm64/disassembler.ts';
import { Encoder } from '../../src/targets/arm64/encoder.ts';
import { NO_ENCODING, bitmaskEncoding, floatEncoding, scaleOf } from '../../src/targets/arm64/immediates.ts';
import * as op from '../../src/targets/arm64/opcodes.ts';
import { Label } from '../../src/targets/code-buffer.ts';
import { Random } from '../support/random.ts';
import { freshFolder } from '../support/scratch.ts';

const skip = spawnSync('aarch64-linux-gnu-as', ['--version']).error && 'binutils-aarch64-linux-gnu is not installed';

const random = new Random(1);
const CONDITIONS = 'eq ne hs lo mi pl vs vc hi ls ge lt gt le'.split(' ');
const LETTERS = { 1: 'b', 2: 'h', 4: 's', 8: 'd', 16: 'q' };

// Each generator of an argument returns [what the encoder takes, what the assembler takes].

const reg = (size, n = random.below(31)) => [n, `${size === 8 ? 'x' : 'w'}${n}`];
const scalar = (size, n = random.below(32)) => [32 + n, `${LETTERS[size]}${n}`];
const vector = (lane, bytes = 16, n = random.below(32)) => [32 + n, `v${n}.${bytes / lane}${LETTERS[lane]}`];
const number = (value) => [value, `#${value}`];
const condition = (cc = random.below(14)) => [cc, CONDITIONS[cc]];
const size = () => random.pick([4, 8]);

/** A member of the enum, by default any, as [its value, its name in lower case]. */
function member(group, names = Object.keys(group).filter((name) => isNaN(name))) {
  const name = random.pick(typeof names === 'string' ? names.split(' ') : names);
  return [group[name], name.toLowerCase()];
}

function form(mnemonic, leading, ...operands) {
  return [
    [...leading, ...operands.map(([value]) => value)],
    `${mnemonic} ${operands.map(([, text]) => text).join(', ')}`,
  ];
}

const followedBy = ([values, text], more, suffix) => [[...values, ...more], text + suffix];

function lane(laneSize) {
  const [n, index] = [random.below(32), random.below(16 / laneSize)];
  return { register: 32 + n, index, text: `v${n}.${LETTERS[laneSize]}[${index}]` };
}

function bitmask(bytes) {
  const width = random.pick([2, 4, 8, 16, 32, 8 * bytes]);
  const run = '1'.repeat(random.between(1, width - 1)).padStart(width, '0');
  const rotation = random.below(width);
  return BigInt(`0b${(run.slice(rotation) + run.slice(0, rotation)).repeat((8 * bytes) / width)}`);
}

/** The mnemonic and the register of a load or a store. */
function transferred(name, code) {
  const bytes = 1 << scaleOf(code);
  const isVector = (code & (1 << 26)) !== 0;
  return [isVector || bytes >= 4 ? name.slice(0, 3) : name, isVector ? scalar(bytes) : reg(bytes), bytes];
}

const TRANSFERS = Object.keys(op.Transfer).filter((name) => isNaN(name) && name !== 'Prfm');

// prettier-ignore
const INSTRUCTIONS = {
  alu(s = size(), [code, name] = member(op.Alu), amount = random.below(8 * s)) {
    const [shift, shiftName] = member(op.Shift, /^(add|sub)/.test(name) ? 'Lsl Lsr Asr' : undefined);
    return followedBy(form(name, [code, s], reg(s), reg(s), reg(s)), [shift, amount], `, ${shiftName} #${amount}`);
  },
  aluExtended: ([code, name] = member(op.Alu, 'Add Sub Subs')) => form(name, [code], reg(8), reg(8), reg(4), member(op.Extend)),
  addImmediate: (s = size(), [code, name] = member(op.Alu, 'Add Adds Sub Subs')) =>
    form(name, [code, s], reg(s), reg(s), number(random.below(4096) << random.pick([0, 12]))),
  logicalImmediate: (s = size(), [code, name] = member(op.Alu, 'And Orr Eor Ands'), mask = bitmask(s)) =>
    form(name, [code, s], reg(s), reg(s), [bitmaskEncoding(s, mask), `#0x${mask.toString(16)}`]),
  moveWide: (s = size(), [code, name] = member(op.MoveWide), part = random.below(s / 2)) =>
    form(name, [code, s], reg(s), number(random.below(65536)), [part, `lsl #${16 * part}`]),
  binary: ([code, name] = member(op.Binary), s = name.endsWith('mulh') ? 8 : size()) => form(name, [code, s], reg(s), reg(s), reg(s)),
  multiply: ([code, name] = member(op.Multiply), isLong = name.endsWith('l'), s = isLong ? 8 : size()) =>
    form(name, [code, s], reg(s), reg(isLong ? 4 : s), reg(isLong ? 4 : s), reg(s)),
  unary: (s = size(), [code, name] = member(op.Unary)) => form(name, [code, s], reg(s), reg(s)),
  extractBits: (s = size(), [code, name] = member(op.Bitfield), lowest = random.below(8 * s)) =>
    form(`${name[0]}bfx`, [code, s], reg(s), reg(s), number(lowest), number(random.between(1, 8 * s - lowest))),
  shiftImmediate: (s = size(), [code, name] = member(op.Shift)) => form(name, [code, s], reg(s), reg(s), number(random.below(8 * s))),
  select: (s = size(), [code, name] = member(op.Select)) => form(name, [code, s], reg(s), reg(s), reg(s), condition()),
  adr: (distance = 4 * random.between(-1000, 1000)) => form('adr', [], reg(8), [distance, `. + ${distance}`]),
  indirect: ([code, name] = member(op.Indirect)) => form(name, [code], reg(8)),
  instruction: ([code, name] = member(op.Plain)) => [[code], name === 'udf' ? 'udf #0' : name],
  transfer([code, name] = member(op.Transfer, [...TRANSFERS, 'Prfm']), base = random.below(31), index = random.below(31)) {
    const [mnemonic, register, bytes] = name === 'prfm' ? [name, [0, 'pldl1keep'], 8] : transferred(name, code);
    const offset = random.pick([random.between(-256, 255), bytes * random.below(4096)]);
    const shift = random.pick([0, Math.log2(bytes)]);
    return form(mnemonic, [code], register, random.pick([
      [pointee(base, offset), `[x${base}, #${offset}]`],
      [pointee(base, 0, index, shift), `[x${base}, x${index}${shift === 0 ? '' : `, lsl #${shift}`}]`],
    ]));
  },
  transferAndStep([code, name] = member(op.Transfer, TRANSFERS), step = random.between(-256, 255)) {
    const [mnemonic, register] = transferred(name, code);
    const base = (register[0] + 1) % 31;
    const [writeback, text] = random.pick([[op.Writeback.After, `], #${step}`], [op.Writeback.Before, `, #${step}]!`]]);
    return followedBy(form(mnemonic, [code], register), [base, step, writeback], `, [x${base}${text}`);
  },
  pair([code, name] = member(op.Pair), n = random.below(30), offset = 8 * random.between(-64, 63)) {
    const kind = name.endsWith('d') ? scalar : reg;
    return followedBy(form(name.slice(0, 3), [code], kind(8, n), kind(8, n + 1)), [31, offset], `, [sp, #${offset}]`);
  },
  floatUnary: (s = size(), [code, name] = member(op.FloatUnary)) => form(name, [code, s], scalar(name === 'fcvt' ? 12 - s : s), scalar(s)),
  floatBinary: (s = size(), [code, name] = member(op.FloatBinary)) => form(name, [code, s], scalar(s), scalar(s), scalar(s)),
  floatMultiplyAdd: (s = size()) => form('fmadd', [s], scalar(s), scalar(s), scalar(s), scalar(s)),
  floatCompare: (s = size()) => form('fcmp', [s], scalar(s), random.pick([scalar(s), [NO_REGISTER, '#0.0']])),
  floatSelect: (s = size()) => form('fcsel', [s], scalar(s), scalar(s), scalar(s), condition()),
  floatImmediate: (s = size(), value = random.pick([1, -1]) * random.between(16, 31) * 2 ** random.between(-7, 0)) =>
    form('fmov', [s], scalar(s), [floatEncoding(value), `#${value.toExponential()}`]),
  cross([code, name] = member(op.Crossing), isMove = name.endsWith('general'), i = size(), f = isMove ? i : size()) {
    const operands = name === 'scvtf' || name === 'fromgeneral' ? [scalar(f), reg(i)] : [reg(i), scalar(f)];
    return form(isMove ? 'fmov' : name, [code, i, f], ...operands);
  },
  neon([code, name] = member(op.Neon)) {
    const l = /and|or|bsl|not|cnt/.test(name) ? 1 : random.pick(/mul|mla|sm|xtn|addv|rev/.test(name) ? [1, 2, 4] : [1, 2, 4, 8]);
    if (name.endsWith('xtn')) return form(name, [code, l], vector(l, 8), vector(2 * l));
    if (name === 'addv') return form(name, [code, l], scalar(l), vector(l));
    const inputs = /abs|neg|not|cnt|cmlt|rev/.test(name) ? [vector(l)] : [vector(l), vector(l)];
    return followedBy(form(name, [code, l], vector(l), ...inputs), [], name === 'cmlt' ? ', #0' : '');
  },
  neonFloat([code, name] = member(op.NeonFloat), l = size()) {
    if (name === 'fcvtl') return form(name, [code, 8], vector(8), vector(4, 8));
    if (name === 'fcvtn') return form(name, [code, 8], vector(4, 8), vector(8));
    return form(name, [code, l], vector(l), vector(l), ...(/abs|neg|sqrt|cvt/.test(name) ? [] : [vector(l)]));
  },
  neonLeft([code, name] = member(op.NeonLeft), widens = name !== 'shl', l = random.pick([1, 2, 4, widens ? 4 : 8])) {
    const operands = widens ? [vector(2 * l), vector(l, 8)] : [vector(l), vector(l)];
    return form(name, [code, l], ...operands, number(random.below(8 * l)));
  },
  neonRight([code, name] = member(op.NeonRight), narrows = name === 'shrn', l = random.pick([1, 2, 4, narrows ? 4 : 8])) {
    const operands = narrows ? [vector(l, 8), vector(2 * l)] : [vector(l), vector(l)];
    return form(name, [code, l], ...operands, number(random.between(1, 8 * l)));
  },
  duplicateLane: (l = 1 << random.below(4), from = lane(l)) =>
    followedBy(form('dup', [l], vector(l)), [from.register, from.index], `, ${from.text}`),
  duplicateGeneral: (l = 1 << random.below(4)) => form('dup', [l], vector(l), reg(l)),
  insertGeneral: (l = 1 << random.below(4), to = lane(l), from = reg(l)) => [[l, to.register, to.index, from[0]], `ins ${to.text}, ${from[1]}`],
  laneToGeneral: (l = 1 << random.below(4), from = lane(l)) =>
    followedBy(form('umov', [l], reg(l)), [from.register, from.index], `, ${from.text}`),
};

function assemble(lines) {
  const folder = freshFolder();
  const file = join(folder, 'code');
  execFileSync('aarch64-linux-gnu-as', ['-march=armv8-a', '-o', file], { input: `${lines.join('\n')}\n` });
  execFileSync('aarch64-linux-gnu-objcopy', ['-O', 'binary', file]);
  return readFileSync(file);
}

function assertAssemblesTo(code, lines) {
  const theirs = assemble(lines);
  assert.equal(theirs.length, code.length);
  const hex = (word) => (word >>> 0).toString(16);
  lines.forEach((line, i) => assert.equal(hex(code.read32(4 * i)), hex(theirs.readInt32LE(4 * i)), line));
}

test('no method is left untested', () => {
  const methods = Object.getOwnPropertyNames(Encoder.prototype);
  assert.deepEqual(methods.sort(), [...Object.keys(INSTRUCTIONS), 'constructor', 'withRegisters', 'bitfield'].sort());
});

test('instructions are those that the GNU assembler makes', { skip }, () => {
  const code = new Encoder(16);
  const lines = Object.entries(INSTRUCTIONS).flatMap(([method, generate]) =>
    Array.from({ length: 300 }, () => {
      const [values, text] = generate();
      code[method](...values);
      return text;
    }),
  );
  assertAssemblesTo(code, lines);
});

test('constants without an encoding are refused', () => {
  for (const mask of [0n, -1n, 5n, 0x1234n, 0x1_0000_0003n]) assert.equal(bitmaskEncoding(8, mask), NO_ENCODING);
  assert.equal(bitmaskEncoding(4, 0xffff_ffffn), NO_ENCODING);
  for (const value of [0, -0, NaN, Infinity, 0.1, 32, 1 / 16, 33 / 32]) assert.equal(floatEncoding(value), NO_ENCODING);
});

test('branches reach their labels, backwards and forwards', { skip }, () => {
  const code = new BranchingEncoder();
  const [start, end] = [code.here(), new Label()];
  const lines = Object.entries({ start, end }).flatMap(([name, label]) => {
    code.b(label);
    code.branchIf(op.Cc.Less, label);
    code.branchIfZero(true, 4, 3, label);
    code.branchIfZero(false, 8, 30, label);
    return [`b ${name}`, `b.lt ${name}`, `cbz w3, ${name}`, `cbnz x30, ${name}`];
  });
  code.bind(end);
  code.link();
  assertAssemblesTo(code, lines.with(0, `start: ${lines[0]}`).with(-1, `${lines.at(-1)}; end:`));
});

test('a copied branch keeps its target, by a veneer if it must', { skip }, () => {
  const copy = new Encoder();
  copy.bytes.set(assemble(['b . + 64', 'b.eq . + 64', 'b.eq . + 64', 'nop']));
  copy.length = 16;
  const far = 100 << 20;
  const sizes = [far, 4096, far].map((moved, i) => relocateJump(copy.bytes, 4 * i, moved, 12));
  assert.deepEqual(sizes, [0, 0, 4]);
  assertAssemblesTo(copy, [`b . + 64 - ${far}`, 'b.eq . + 64 - 4096', 'b.eq . + 4', `b . + 60 - ${far}`]);
});

test('installed code reaches other installed code, as the disassembler shows', () => {
  const code = new BranchingEncoder();
  code.instruction(op.Plain.Ret);
  const stub = code.install();
  code.reset();
  code.branchToCode(stub, true);
  code.branchToCode(stub);
  code.instruction(op.Plain.Udf);
  const address = code.install();
  const texts = [`bl #0x${stub.toString(16)}`, `b #0x${stub.toString(16)}`, 'udf #0'];
  const lines = texts.map((text, i) => `${(address + 4 * i).toString(16).padStart(8, '0')}  ${text}`);
  assert.deepEqual(disassemble(address, code.length), lines);
});
