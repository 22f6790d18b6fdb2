// Inline threading, after Gagnon 2002, "A Portable Research Framework for the Execution of Java Bytecode". The bodies
// of a block's handlers are copied end to end, so that only the last one dispatches. Operands stay in the bytecode and
// the sites, so blocks with the same instructions share a sequence. A block is copied once its preparation runs have
// linked its sites, and one store publishes it.
//
// Departures: only hot blocks are copied; a sequence runs on through calls and jump targets; and every handler can be
// copied, because we know its relative jumps. Those lead to the original's slow paths, which finish the block there.
import { metadata } from '../../../host/memory/arena.ts';
import { publishCode, writableCode } from '../../../host/memory/code-space.ts';
import { Space, load32, store32, u32, u8 } from '../../../host/region.ts';
import { LONGEST_VENEER, target } from '../../../targets/target.ts';
import { Opcode } from '../../classfile/opcodes.ts';
import { Site, siteAt } from '../../linking/records.ts';
import { CALL_SHAPE_COUNT, NO_SHAPE, shapeIndexOfCallee } from './calls.ts';
import { WIDE_HANDLERS, threadedWordAt } from './dispatch.ts';
import type { Body } from './emitter.ts';

const LONGEST_SEQUENCE = 64;
const SEQUENCE_ALIGNMENT = 16;
const SPACE_SIZE = Space.Metadata - Space.Sequences;

/** A `Body` in the region. Each field is a u32. */
const enum Piece {
  Code = 0,
  Size = 4,
  /** The length of the instruction, or 0 if it ends its block. */
  Advance = 8,
  /** For a call, the table of the pieces that serve one `CallShape` each. */
  CallShapes = 12,
  JumpCount = 16,
  /** The offset in the code of each jump that leaves it. */
  Jumps = 20,
}

/** `code` is where the assembler's offset 0 was installed. */
export function writePiece(code: number, body: Body, callShapes: readonly Body[] = []): number {
  const shapes = callShapes.length === 0 ? 0 : metadata.allocate(4 * CALL_SHAPE_COUNT, 4);
  callShapes.forEach((shaped, index) => store32(shapes + 4 * index, writePiece(code, shaped)));
  const jumps = body.outwardJumps.map((jump) => jump - body.start);
  const fields = [code + body.start, body.end - body.start, body.advance, shapes, jumps.length, ...jumps];
  const piece = metadata.allocate(4 * fields.length, 4);
  u32.set(fields, piece >>> 2);
  return piece;
}

export function isInSequence(pc: number): boolean {
  return pc >= Space.Sequences && pc < Space.Metadata;
}

/** Like the words that point at them, sequences last for one process. */
export class Sequences {
  readonly statistics = { blocks: 0, sequences: 0, bytes: 0 };
  private readonly space = writableCode(Space.Sequences, SPACE_SIZE);
  private readonly byPieces = new Map<string, number>();

  /** `pieces` is a table by handler, with 0 for those that link. `dispatch` is the piece that only goes to a block. */
  constructor(
    private readonly pieces: number,
    private readonly dispatch: number,
  ) {}

  /** A block that cannot be copied yet starts its count again. */
  publish(position: number): void {
    const pieces = this.piecesOfBlock(position);
    const sequence = pieces[0] === this.dispatch ? 0 : this.sequenceOf(pieces);
    if (sequence !== 0) this.statistics.blocks++;
    store32(threadedWordAt(position), sequence);
  }

  /** A sequence that runs the piece `entry` and then the block, or 0 if there is no room. */
  entryTo(position: number, entry: number): number {
    return this.sequenceOf([entry, ...this.piecesOfBlock(position)]);
  }

  private pieceAt(position: number): number {
    const opcode: Opcode = u8[Space.Bytecode + position];
    const handler = opcode === Opcode.wide ? WIDE_HANDLERS + u8[Space.Bytecode + position + 1] : opcode;
    const piece = load32(this.pieces + 4 * handler);
    const shapes = piece === 0 ? 0 : load32(piece + Piece.CallShapes);
    if (shapes === 0) return piece;
    const shape = shapeIndexOfCallee(load32(siteAt(position) + Site.Resolved));
    return shape === NO_SHAPE ? piece : load32(shapes + 4 * shape) || piece;
  }

  /** A site that is still not linked ends the block, and begins another. */
  private piecesOfBlock(start: number): number[] {
    const pieces: number[] = [];
    for (let position = start; pieces.length < LONGEST_SEQUENCE;) {
      const piece = this.pieceAt(position);
      if (piece === 0) break;
      pieces.push(piece);
      const advance = load32(piece + Piece.Advance);
      if (advance === 0) return pieces;
      position += advance;
    }
    pieces.push(this.dispatch);
    return pieces;
  }

  /** Zero when the space is full. */
  private sequenceOf(pieces: readonly number[]): number {
    const key = pieces.join();
    const shared = this.byPieces.get(key);
    if (shared !== undefined) return shared;
    const start = (this.statistics.bytes + SEQUENCE_ALIGNMENT - 1) & -SEQUENCE_ALIGNMENT;
    let end = start;
    for (let i = 0; i < pieces.length; i++) end += load32(pieces[i] + Piece.Size);
    for (let i = 0, to = start; i < pieces.length; to += load32(pieces[i++] + Piece.Size)) {
      if (end + LONGEST_VENEER * load32(pieces[i] + Piece.JumpCount) >= SPACE_SIZE) return 0;
      end = this.copy(pieces[i], to, end);
    }
    publishCode(Space.Sequences + start, end - start);
    this.statistics.bytes = end;
    this.statistics.sequences++;
    this.byPieces.set(key, Space.Sequences + start);
    return Space.Sequences + start;
  }

  /** A jump that no longer reaches its target gets a veneer at `end`, after the sequence. Returns the new end. */
  private copy(piece: number, to: number, end: number): number {
    const code = load32(piece + Piece.Code);
    this.space.set(u8.subarray(code, code + load32(piece + Piece.Size)), to);
    for (let i = load32(piece + Piece.JumpCount) - 1; i >= 0; i--) {
      end += target.relocateJump(
        this.space,
        to + load32(piece + Piece.Jumps + 4 * i),
        Space.Sequences + to - code,
        end,
      );
    }
    return end;
  }
}
