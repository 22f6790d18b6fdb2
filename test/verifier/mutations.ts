// Damages class files. Most changes know the format, since a file that fails its first check tests little.
import { u2At } from '../../src/jvm/classfile/byte-reader.ts';
import { At, ClassFile } from '../../src/jvm/classfile/class-file.ts';
import { Tag } from '../../src/jvm/classfile/constant-pool.ts';
import { FIXED_LENGTHS, hasBranchTarget, instructionLength } from '../../src/jvm/classfile/instructions.ts';
import { OPCODE_COUNT, Opcode } from '../../src/jvm/classfile/opcodes.ts';
import type { Random } from '../support/random.ts';

const EDGE_BYTES = [0, 1, 2, 7, 0x7f, 0x80, 0xc0, 0xfe, 0xff];
const SPELLING = Buffer.from('[;/.()<>LVIJDZ1-');
const VERSIONS = [45, 46, 48, 49, 50, 51, 52, 53, 55, 60, 61];

/** Changes bytes without regard to what they mean. */
export function damage(random: Random, original: Buffer) {
  const bytes = Buffer.from(original);
  const at = random.below(bytes.length);
  const kind = random.below(20);
  if (kind === 0) return bytes.subarray(0, at);
  if (kind === 1)
    return Buffer.concat([bytes.subarray(0, at), bytes.subarray(Math.max(0, at + random.between(-8, 8)))]);
  bytes[at] = random.pick([
    random.below(256),
    random.pick(EDGE_BYTES),
    bytes[at] + 1,
    bytes[at] ^ (1 << random.below(8)),
  ]);
  return bytes;
}

/** Offsets are those of the original, so no change here moves a byte. */
class Mutator {
  readonly bytes: Buffer;

  constructor(
    private readonly random: Random,
    private readonly file: ClassFile,
  ) {
    this.bytes = Buffer.from(file.bytes);
  }

  private setU2(at: number, value: number) {
    this.bytes.writeUInt16BE(value & 0xffff, at);
  }

  private entry(tag?: number) {
    const { pool } = this.file;
    const indices = Array.from({ length: pool.size }, (_, index) => index);
    return this.random.pick(indices.filter((index) => pool.tag(index) !== 0 && (!tag || pool.tag(index) === tag))) ?? 0;
  }

  /** Points an index at another entry, most often one of the same kind. */
  private redirect(at: number) {
    this.setU2(at, this.entry(this.random.chance(0.85) ? this.file.pool.tag(u2At(this.bytes, at)) : 0));
  }

  private member() {
    return this.file.memberOffset(this.random.below(this.file.fieldCount + this.file.methodCount));
  }

  changeStructure() {
    const { random, file, bytes } = this;
    const hasMembers = file.fieldCount + file.methodCount > 0;
    const kind = random.below(hasMembers ? 8 : 6);
    if (kind === 0) return this.setU2(At.MajorVersion, random.pick(VERSIONS));
    if (kind === 1) return this.redirect(file.header + random.pick([At.ThisClass, At.Superclass]));
    if (kind === 2) {
      const body = file.outline[this.entry(Tag.Utf8)];
      if (u2At(bytes, body) > 0) bytes[body + 2 + random.below(u2At(bytes, body))] = random.pick([...SPELLING]);
    } else if (kind <= 4) {
      const index = this.entry(random.pick([Tag.Class, Tag.Field, Tag.Method, Tag.NameAndType]));
      if (index !== 0)
        this.redirect(file.outline[index] + (file.pool.tag(index) === Tag.Class ? 0 : 2 * random.below(2)));
    } else if (kind === 7) {
      this.redirect(this.member() + random.pick([At.MemberName, At.MemberDescriptor]));
    } else {
      const at = kind === 5 ? file.header : this.member();
      this.setU2(at, u2At(bytes, at) ^ (1 << random.below(16)));
    }
  }

  changeCode() {
    const { random, file, bytes } = this;
    const bodies = Array.from({ length: file.methodCount }, (_, method) =>
      file.findAttribute(file.memberOffset(file.fieldCount + method) + At.MemberAttributes, 'Code'),
    ).filter((body) => body >= 0);
    if (bodies.length === 0) return;
    const lengthOf = (body: number) => file.bytes.readInt32BE(body + 4);
    const [body] = [random.pick(bodies), random.pick(bodies)].toSorted((a, b) => lengthOf(b) - lengthOf(a));
    const start = body + 8;
    const code = file.bytes.subarray(start, start + lengthOf(body));
    const starts: number[] = [];
    for (let bci = 0; bci < code.length; bci += instructionLength(code, bci)) starts.push(bci);
    const handlers = start + code.length + 2;
    const handlerCount = u2At(file.bytes, handlers - 2);
    const maps = file.findAttribute(handlers + 8 * handlerCount, 'StackMapTable');
    const jumps = starts.filter((bci) => hasBranchTarget(code[bci]));
    const kind = random.below(16);
    if (kind === 0) {
      const at = body + 2 * random.below(2);
      this.setU2(at, u2At(bytes, at) + random.pick([-1, -1, 1, 300, 40_000]));
    } else if (kind <= 2 && handlerCount > 0) {
      const at = handlers + 2 * random.below(4 * handlerCount);
      this.setU2(at, (at - handlers) % 8 === 6 ? random.pick([0, this.entry(Tag.Class)]) : random.pick(starts));
    } else if (kind <= 4 && maps >= 0 && file.majorVersion >= 50) {
      const at = maps + random.below(file.bytes.readInt32BE(maps - 4));
      bytes[at] = random.pick([random.below(9), random.between(247, 255), bytes[at] + 1, bytes[at] - 1]);
    } else if (kind <= 7 && jumps.length > 0) {
      const bci = random.pick(jumps);
      this.setU2(start + bci + 1, random.pick(starts) - bci);
    } else {
      const bci = random.pick(starts);
      const other = random.pick(starts.filter((at) => instructionLength(code, at) === instructionLength(code, bci)));
      this.changeInstruction(start + bci, code.subarray(other, other + instructionLength(code, other)));
    }
  }

  /** `twin` is another instruction of the same length. */
  private changeInstruction(at: number, twin: Buffer) {
    const { random, bytes } = this;
    const opcode = bytes[at];
    const kind = random.below(6);
    const sameLength = [...FIXED_LENGTHS.keys()].filter((other) => FIXED_LENGTHS[other] === FIXED_LENGTHS[opcode]);
    if (kind === 0) bytes.fill(Opcode.nop, at, at + twin.length);
    else if (kind === 1) bytes.set(twin, at);
    else if (kind === 2) bytes[at] = random.chance(0.9) ? random.pick(sameLength) : random.below(OPCODE_COUNT + 4);
    else if (kind === 3 || twin.length === 1) bytes[at] += random.pick([-4, -2, -1, 1, 2, 4]);
    else if (opcode >= Opcode.getstatic && twin.length >= 3 && !hasBranchTarget(opcode)) this.redirect(at + 1);
    else bytes[at + random.between(1, twin.length - 1)] += random.pick([-2, -1, 1, 2, 128]);
  }
}

export function mutate(random: Random, original: Buffer) {
  const mutator = new Mutator(random, new ClassFile(original, 'a seed'));
  // A change may happen to put back what was there.
  while (mutator.bytes.equals(original) || random.chance(0.2)) {
    const kind = random.below(10);
    if (kind < 2) return damage(random, mutator.bytes);
    if (kind < 4) mutator.changeStructure();
    else mutator.changeCode();
  }
  return mutator.bytes;
}
