// The A64 instructions that we use, each as its word with all operand fields zero. One enum holds the instructions
// that share a format, which is a method of `Encoder`. Integer instructions are given in their 32-bit form, and
// floating-point ones for single precision.

/** The lowest bit negates. */
// prettier-ignore
export const enum Cc {
  Equal, NotEqual, AboveOrEqual, Below, Negative, NotNegative, Overflow, NoOverflow,
  Above, BelowOrEqual, GreaterOrEqual, Less, Greater, LessOrEqual,
}

/** By either `Condition`: the portable assembler's and the IR's agree on integers. */
// prettier-ignore
export const INTEGER_CONDITIONS: readonly Cc[] = [
  Cc.Equal, Cc.NotEqual, Cc.Less, Cc.GreaterOrEqual, Cc.Greater, Cc.LessOrEqual,
  Cc.Below, Cc.AboveOrEqual, Cc.Above, Cc.BelowOrEqual,
];

// prettier-ignore
export const enum Shift { Lsl, Lsr, Asr, Ror }
// prettier-ignore
export const enum Extend { Uxtw = 2, Sxtw = 6 }

// prettier-ignore
export const enum Alu {
  And = 0x0a00_0000, Orr = 0x2a00_0000, Eor = 0x4a00_0000, Ands = 0x6a00_0000,
  Bic = 0x0a20_0000, Orn = 0x2a20_0000, Eon = 0x4a20_0000,
  Add = 0x0b00_0000, Adds = 0x2b00_0000, Sub = 0x4b00_0000, Subs = 0x6b00_0000,
}

/** The high multiplications exist only in 64 bits. */
// prettier-ignore
export const enum Binary {
  Sdiv = 0x1ac0_0c00, Lsl = 0x1ac0_2000, Lsr = 0x1ac0_2400, Asr = 0x1ac0_2800, Ror = 0x1ac0_2c00,
  Adc = 0x1a00_0000, Adcs = 0x3a00_0000, Smulh = 0x1b40_7c00, Umulh = 0x1bc0_7c00,
}

/** `Smaddl` and `Umaddl` add the product of two 32-bit registers to a 64-bit one. */
// prettier-ignore
export const enum Multiply { Madd = 0x1b00_0000, Msub = 0x1b00_8000, Smaddl = 0x1b20_0000, Umaddl = 0x1ba0_0000 }
// prettier-ignore
export const enum Unary { Rbit = 0x5ac0_0000, Rev = 0x5ac0_0800, Clz = 0x5ac0_1000 }
// prettier-ignore
export const enum Bitfield { Sbfm = 0x1300_0000, Ubfm = 0x5300_0000 }
// prettier-ignore
export const enum Select { Csel = 0x1a80_0000, Csinc = 0x1a80_0400, Csinv = 0x5a80_0000, Csneg = 0x5a80_0400 }
// prettier-ignore
export const enum MoveWide { Movn = 0x1280_0000, Movz = 0x5280_0000, Movk = 0x7280_0000 }

/** In the form with an unscaled offset. The signed loads extend to 32 bits. */
// prettier-ignore
export const enum Transfer {
  Strb = 0x3800_0000, Ldrb = 0x3840_0000, Ldrsb = 0x38c0_0000,
  Strh = 0x7800_0000, Ldrh = 0x7840_0000, Ldrsh = 0x78c0_0000,
  StrW = 0xb800_0000, LdrW = 0xb840_0000, StrX = 0xf800_0000, LdrX = 0xf840_0000,
  StrB = 0x3c00_0000, LdrB = 0x3c40_0000, StrH = 0x7c00_0000, LdrH = 0x7c40_0000,
  StrS = 0xbc00_0000, LdrS = 0xbc40_0000, StrD = 0xfc00_0000, LdrD = 0xfc40_0000,
  StrQ = 0x3c80_0000, LdrQ = 0x3cc0_0000,
  /** Its register names the kind of prefetch, and 0 is for reading soon. */
  Prfm = 0xf880_0000,
}

/** Each moves two registers of eight bytes. */
// prettier-ignore
export const enum Pair { StpX = 0xa900_0000, LdpX = 0xa940_0000, StpD = 0x6d00_0000, LdpD = 0x6d40_0000 }
/** Whether the base is advanced before the access or after it. */
// prettier-ignore
export const enum Writeback { After = 0x400, Before = 0xc00 }

/** `Fcvt` changes to the other precision. */
// prettier-ignore
export const enum FloatUnary {
  Fmov = 0x1e20_4000, Fabs = 0x1e20_c000, Fneg = 0x1e21_4000, Fsqrt = 0x1e21_c000, Fcvt = 0x1e22_4000,
  Frintn = 0x1e24_4000, Frintp = 0x1e24_c000, Frintm = 0x1e25_4000,
}
// prettier-ignore
export const enum FloatBinary {
  Fmul = 0x1e20_0800, Fdiv = 0x1e20_1800, Fadd = 0x1e20_2800, Fsub = 0x1e20_3800, Fmax = 0x1e20_4800, Fmin = 0x1e20_5800,
}
/** Between a general register and a floating-point one. */
// prettier-ignore
export const enum Crossing {
  Scvtf = 0x1e22_0000, Fcvtzs = 0x1e38_0000, ToGeneral = 0x1e26_0000, FromGeneral = 0x1e27_0000,
}

/** On 16 bytes. The bitwise ones and `Cnt` take lanes of one byte. `Xtn` and `Sqxtn` name the lanes of the result. */
// prettier-ignore
export const enum Neon {
  Add = 0x4e20_8400, Sub = 0x6e20_8400, Mul = 0x4e20_9c00, Mla = 0x4e20_9400, Smax = 0x4e20_6400, Smin = 0x4e20_6c00,
  Cmeq = 0x6e20_8c00, Cmgt = 0x4e20_3400, Cmhi = 0x6e20_3400, Sshl = 0x4e20_4400, Ushl = 0x6e20_4400,
  And = 0x4e20_1c00, Orr = 0x4ea0_1c00, Eor = 0x6e20_1c00, Bsl = 0x6e60_1c00,
  // These have one input.
  Abs = 0x4e20_b800, Neg = 0x6e20_b800, Not = 0x6e20_5800, Cnt = 0x4e20_5800, Cmlt = 0x4e20_a800, Rev64 = 0x4e20_0800,
  Addv = 0x4e31_b800, Xtn = 0x0e21_2800, Sqxtn = 0x0e21_4800,
}

/** `Fcvtl` and `Fcvtn` are given the size of the wider lanes. */
// prettier-ignore
export const enum NeonFloat {
  Fadd = 0x4e20_d400, Fsub = 0x4ea0_d400, Fmul = 0x6e20_dc00, Fdiv = 0x6e20_fc00, Fmax = 0x4e20_f400, Fmin = 0x4ea0_f400,
  Fcmeq = 0x4e20_e400, Fcmge = 0x6e20_e400, Fcmgt = 0x6ea0_e400,
  // These have one input.
  Fabs = 0x4ea0_f800, Fneg = 0x6ea0_f800, Fsqrt = 0x6ea1_f800, Scvtf = 0x4e21_d800, Fcvtzs = 0x4ea1_b800,
  Fcvtl = 0x0e21_7800, Fcvtn = 0x0e21_6800,
}

/** The widening ones take the lanes of the source. */
// prettier-ignore
export const enum NeonLeft { Shl = 0x4f00_5400, Sshll = 0x0f00_a400, Ushll = 0x2f00_a400 }
/** `Shrn` narrows, and takes the lanes of the result. */
// prettier-ignore
export const enum NeonRight { Sshr = 0x4f00_0400, Ushr = 0x6f00_0400, Sri = 0x6f00_4400, Shrn = 0x0f00_8400 }

/** Instructions without operands. `Udf` faults. */
// prettier-ignore
export const enum Plain { Udf = 0, Nop = 0xd503_201f, Isb = 0xd503_3fdf, Ret = 0xd65f_03c0 }
// prettier-ignore
export const enum Indirect { Br = 0xd61f_0000, Blr = 0xd63f_0000 }
