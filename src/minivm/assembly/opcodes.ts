// minivm's instructions, one table row each. docs/minivm.md says what they do.
// The assembler, the interpreter, the compiler and the error messages all take their checks from this table.

// prettier-ignore
export const enum Opcode {
  Lint, Move, Cmov,
  Add, Sub, Mul, Div, Rem, Mod,
  Iseq, Isei, Islt, Isle, Isa,
  Aloc, Size, Load, Stor, Lodx, Stox,
  Cons, Car, Cdr, Scar, Scdr,
  Alst, Slen, Ldch, Stch, Name, Code, Char,
  Gget, Gset, Gdef,
  Clos, Free, Sfre,
  Args, Call, Tcal, Ret,
  Rint, Pint, Rchr, Pchr, Pval,
  Fail, Halt,
}

/** What an instruction needs a value to be. All but `Any` can be asked with `ISA`. */
// prettier-ignore
export const enum Kind { Integer, Character, Pair, Vector, String, Symbol, Procedure, Any }

// prettier-ignore
export const KIND_NAMES: readonly string[] = [
  'integer', 'character', 'pair', 'vector', 'string', 'symbol', 'procedure',
];

/** What follows an instruction's registers. */
export const enum Tail {
  None,
  Literal,
  Global,
  KindName,
  Offset,
  /** The fewest arguments and the most. */
  Arity,
  /** More registers. */
  Arguments,
  /** A procedure's label, the number of fields, and the registers that fill the first of them. */
  Fields,
}

export interface OpcodeRow {
  readonly name: string;
  /** Whether the first register is written. */
  readonly hasTarget: boolean;
  readonly sources: readonly Kind[];
  readonly tail: Tail;
}

function yields(name: string, sources: Kind[], tail = Tail.None): OpcodeRow {
  return { name, hasTarget: true, sources, tail };
}

function acts(name: string, sources: Kind[], tail = Tail.None): OpcodeRow {
  return { name, hasTarget: false, sources, tail };
}

const INTEGERS = [Kind.Integer, Kind.Integer];

export const OPCODES: Readonly<Record<Opcode, OpcodeRow>> = {
  [Opcode.Lint]: yields('LINT', [], Tail.Literal),
  [Opcode.Move]: yields('MOVE', [Kind.Any]),
  [Opcode.Cmov]: yields('CMOV', [Kind.Any, Kind.Any]),
  [Opcode.Add]: yields('ADD', INTEGERS),
  [Opcode.Sub]: yields('SUB', INTEGERS),
  [Opcode.Mul]: yields('MUL', INTEGERS),
  [Opcode.Div]: yields('DIV', INTEGERS),
  [Opcode.Rem]: yields('REM', INTEGERS),
  [Opcode.Mod]: yields('MOD', INTEGERS),
  [Opcode.Iseq]: yields('ISEQ', [Kind.Any, Kind.Any]),
  [Opcode.Isei]: yields('ISEI', INTEGERS),
  [Opcode.Islt]: yields('ISLT', INTEGERS),
  [Opcode.Isle]: yields('ISLE', INTEGERS),
  [Opcode.Isa]: yields('ISA', [Kind.Any], Tail.KindName),
  [Opcode.Aloc]: yields('ALOC', [Kind.Integer]),
  [Opcode.Size]: yields('SIZE', [Kind.Vector]),
  [Opcode.Load]: yields('LOAD', [Kind.Vector], Tail.Offset),
  [Opcode.Stor]: acts('STOR', [Kind.Any, Kind.Vector], Tail.Offset),
  [Opcode.Lodx]: yields('LODX', [Kind.Vector, Kind.Integer]),
  [Opcode.Stox]: acts('STOX', [Kind.Any, Kind.Vector, Kind.Integer]),
  [Opcode.Cons]: yields('CONS', [Kind.Any, Kind.Any]),
  [Opcode.Car]: yields('CAR', [Kind.Pair]),
  [Opcode.Cdr]: yields('CDR', [Kind.Pair]),
  [Opcode.Scar]: acts('SCAR', [Kind.Any, Kind.Pair]),
  [Opcode.Scdr]: acts('SCDR', [Kind.Any, Kind.Pair]),
  [Opcode.Alst]: yields('ALST', [Kind.Integer]),
  [Opcode.Slen]: yields('SLEN', [Kind.String]),
  [Opcode.Ldch]: yields('LDCH', [Kind.String, Kind.Integer]),
  [Opcode.Stch]: acts('STCH', [Kind.Character, Kind.String, Kind.Integer]),
  [Opcode.Name]: yields('NAME', [Kind.Symbol]),
  [Opcode.Code]: yields('CODE', [Kind.Character]),
  [Opcode.Char]: yields('CHAR', [Kind.Integer]),
  [Opcode.Gget]: yields('GGET', [], Tail.Global),
  [Opcode.Gset]: acts('GSET', [Kind.Any], Tail.Global),
  [Opcode.Gdef]: acts('GDEF', [Kind.Any], Tail.Global),
  [Opcode.Clos]: yields('CLOS', [], Tail.Fields),
  [Opcode.Free]: yields('FREE', [Kind.Procedure], Tail.Offset),
  [Opcode.Sfre]: acts('SFRE', [Kind.Any, Kind.Procedure], Tail.Offset),
  [Opcode.Args]: acts('ARGS', [], Tail.Arity),
  [Opcode.Call]: yields('CALL', [Kind.Procedure], Tail.Arguments),
  [Opcode.Tcal]: acts('TCAL', [Kind.Procedure], Tail.Arguments),
  [Opcode.Ret]: acts('RET', [Kind.Any]),
  [Opcode.Rint]: yields('RINT', []),
  [Opcode.Pint]: acts('PINT', [Kind.Integer]),
  [Opcode.Rchr]: yields('RCHR', []),
  [Opcode.Pchr]: acts('PCHR', [Kind.Integer]),
  [Opcode.Pval]: acts('PVAL', [Kind.Any]),
  [Opcode.Fail]: acts('FAIL', [Kind.Any]),
  [Opcode.Halt]: acts('HALT', []),
};

export const OPCODE_COUNT: number = Opcode.Halt + 1;

/** The registers that have a role. */
export const enum Reg {
  Zero = 0,
  /** At a procedure's entry: the number of arguments, which are in the registers from R1 on. */
  Count = 28,
  Frame = 29,
  /** At a procedure's entry: the procedure itself. */
  Self = 30,
  Pc = 31,
}

export const REGISTER_COUNT = 32;
/** The most registers in the list of a call or a closure. */
export const MOST_ARGUMENTS = 16;
/** By convention, a procedure with no fixed limit takes this many arguments, and then a list of any others. */
export const UNPACKED_ARGUMENTS = 8;
export const MOST_FIELDS = 0x1_0000;
export const LONGEST_ARRAY = 0x1000_0000;
export const MIN_INTEGER = -0x4000_0000;
export const MAX_INTEGER = 0x3fff_ffff;
export const LAST_CODE_POINT = 0x10_ffff;
export const FIRST_SURROGATE = 0xd800;
export const SURROGATE_COUNT = 0x800;

export function isCodePoint(code: number): boolean {
  return code >= 0 && code <= LAST_CODE_POINT && (code - FIRST_SURROGATE) >>> 0 >= SURROGATE_COUNT;
}
