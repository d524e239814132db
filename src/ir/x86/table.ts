// The `llvm.x86.*` intrinsics. A row has the name without `llvm.x86.`, the name of its twin on 256 bits, the signature,
// how its operands are used, and the encoding. Either name may be empty.
//
// A signature is the result, a colon and the operands:
//
//   b w d q f g   A vector of i8, i16, i32, i64, float or double. A capital has 128 bits in the twin too.
//   1 2 4 8       An integer of so many bytes.
//   * - +         A pointer; void; an i8 carry and a sum.
//   i j c x       Constants: any i8; an i32 below 256; an i8 predicate below 32; an i8 scale.
//
// An encoding is the prefix, the map (0f, or the 38 or 3a after it) and the opcode, with any /digit before them.
import { FloatPredicate } from "../opcodes.js";

export const enum Use {
  /** result = op M, or V op M, in the letters of the encoder's forms. A third operand is in xmm0. */
  Plain,
  /** result = M op V. */
  Reversed,
  /** Plain, with its one operand as both V and M. */
  Merges,
  /** M = op R. */
  ToRm,
  /** Plain, but for a count that is a scalar. */
  Shift,
  /** The last operand += V op M. */
  Accumulates,
  /** Sets the flags, one of which is the result. */
  Test,
  /** With lengths in eax and edx, if any. The result is ecx, xmm0 or a flag. */
  Strings,
  /** M is at the pointer. Any mask is V, and the data R. */
  Memory,
  Gather,
  /** R and M, and a pointer in rdi. */
  StoresAtRdi,
  /** monitor or mwait, whose operands are all in fixed registers. */
  Waits,
  Nothing,
  // These are written with other operations. The "encoding" of a comparison is its predicate.
  Blend,
  Compare,
  AddCarry,
  SubtractBorrow,
  Mask = 31,

  // The flag that is the result.
  Zero = 1 << 5,
  Carry = 2 << 5,
  Neither = 3 << 5,
  Overflow = 4 << 5,
  Sign = 5 << 5,
  FlagMask = 7 << 5,

  Commutes = 1 << 8,
  /** The result depends on the rounding mode in MXCSR. */
  Rounds = 1 << 9,
  /** M cannot be memory, or would then mean something else. */
  InRegister = 1 << 10,
  W = 1 << 11,
  OnlyVex = 1 << 12,
  NeverVex = 1 << 13,
}

export type Row = readonly [name: string, twin: string, signature: string, use: Use, encoding: number];

const PLAIN = Use.Plain;
const COMMUTES = Use.Commutes;
const ROUNDS = Use.Rounds;
const W = Use.W;
const VEX = Use.OnlyVex;
const LEGACY = Use.NeverVex;
const MASKED = Use.Memory | VEX;
const GATHER = Use.Gather | VEX;

// biome-ignore format: a table
export const ROWS: readonly Row[] = [
  ["sse.rcp.ps", "avx.rcp.ps.256", "f:f", PLAIN, 0x00_0f_53],
  ["sse.rcp.ss", "", "f:f", Use.Merges, 0xf3_0f_53],
  ["sse.rsqrt.ps", "avx.rsqrt.ps.256", "f:f", PLAIN, 0x00_0f_52],
  ["sse.rsqrt.ss", "", "f:f", Use.Merges, 0xf3_0f_52],
  ...floats("min", "", 0x5d),
  ...floats("max", "", 0x5f),
  ...floats("cmp", "c", 0xc2),
  ...comparisons("eq", FloatPredicate.Oeq),
  ...comparisons("neq", FloatPredicate.Une),
  ...comparisons("lt", FloatPredicate.Olt),
  ...comparisons("le", FloatPredicate.Ole),
  ...comparisons("gt", FloatPredicate.Ogt),
  ...comparisons("ge", FloatPredicate.Oge),
  ["sse3.addsub.ps", "avx.addsub.ps.256", "f:ff", ROUNDS, 0xf2_0f_d0],
  ["sse3.addsub.pd", "avx.addsub.pd.256", "g:gg", ROUNDS, 0x66_0f_d0],
  ["sse3.hadd.ps", "avx.hadd.ps.256", "f:ff", ROUNDS, 0xf2_0f_7c],
  ["sse3.hadd.pd", "avx.hadd.pd.256", "g:gg", ROUNDS, 0x66_0f_7c],
  ["sse3.hsub.ps", "avx.hsub.ps.256", "f:ff", ROUNDS, 0xf2_0f_7d],
  ["sse3.hsub.pd", "avx.hsub.pd.256", "g:gg", ROUNDS, 0x66_0f_7d],
  ["sse41.round.ps", "avx.round.ps.256", "f:fj", ROUNDS, 0x66_3a_08],
  ["sse41.round.pd", "avx.round.pd.256", "g:gj", ROUNDS, 0x66_3a_09],
  ["sse41.round.ss", "", "f:ffj", ROUNDS, 0x66_3a_0a],
  ["sse41.round.sd", "", "g:ggj", ROUNDS, 0x66_3a_0b],
  ["sse41.dpps", "avx.dp.ps.256", "f:ffi", ROUNDS, 0x66_3a_40],
  ["sse41.dppd", "", "g:ggi", ROUNDS, 0x66_3a_41],
  ["fma.vfmaddsub.ps", "fma.vfmaddsub.ps.256", "f:fff", Use.Accumulates | ROUNDS | VEX, 0x66_38_b6],
  ["fma.vfmaddsub.pd", "fma.vfmaddsub.pd.256", "g:ggg", Use.Accumulates | ROUNDS | VEX | W, 0x66_38_b6],

  ["sse.cvtss2si", "", "4:f", ROUNDS, 0xf3_0f_2d],
  ["sse.cvtss2si64", "", "8:f", ROUNDS | W, 0xf3_0f_2d],
  ["sse.cvttss2si", "", "4:f", PLAIN, 0xf3_0f_2c],
  ["sse.cvttss2si64", "", "8:f", W, 0xf3_0f_2c],
  ["sse2.cvtsd2si", "", "4:g", ROUNDS, 0xf2_0f_2d],
  ["sse2.cvtsd2si64", "", "8:g", ROUNDS | W, 0xf2_0f_2d],
  ["sse2.cvttsd2si", "", "4:g", PLAIN, 0xf2_0f_2c],
  ["sse2.cvttsd2si64", "", "8:g", W, 0xf2_0f_2c],
  ["sse2.cvtsd2ss", "", "f:fg", ROUNDS, 0xf2_0f_5a],
  ["sse2.cvtps2dq", "avx.cvt.ps2dq.256", "d:f", ROUNDS, 0x66_0f_5b],
  ["sse2.cvttps2dq", "avx.cvtt.ps2dq.256", "d:f", PLAIN, 0xf3_0f_5b],
  ["sse2.cvtpd2dq", "avx.cvt.pd2dq.256", "D:g", ROUNDS, 0xf2_0f_e6],
  ["sse2.cvttpd2dq", "avx.cvtt.pd2dq.256", "D:g", PLAIN, 0x66_0f_e6],
  ["sse2.cvtpd2ps", "avx.cvt.pd2.ps.256", "F:g", ROUNDS, 0x66_0f_5a],
  ["vcvtps2ph.128", "vcvtps2ph.256", "W:fj", Use.ToRm | ROUNDS | VEX, 0x66_3a_1d],

  ["sse2.pavg.b", "avx2.pavg.b", "b:bb", COMMUTES, 0x66_0f_e0],
  ["sse2.pavg.w", "avx2.pavg.w", "w:ww", COMMUTES, 0x66_0f_e3],
  ["sse2.pmulh.w", "avx2.pmulh.w", "w:ww", COMMUTES, 0x66_0f_e5],
  ["sse2.pmulhu.w", "avx2.pmulhu.w", "w:ww", COMMUTES, 0x66_0f_e4],
  ["sse2.pmadd.wd", "avx2.pmadd.wd", "d:ww", COMMUTES, 0x66_0f_f5],
  ["sse2.psad.bw", "avx2.psad.bw", "q:bb", COMMUTES, 0x66_0f_f6],
  ["ssse3.phadd.w.128", "avx2.phadd.w", "w:ww", PLAIN, 0x66_38_01],
  ["ssse3.phadd.d.128", "avx2.phadd.d", "d:dd", PLAIN, 0x66_38_02],
  ["ssse3.phadd.sw.128", "avx2.phadd.sw", "w:ww", PLAIN, 0x66_38_03],
  ["ssse3.pmadd.ub.sw.128", "avx2.pmadd.ub.sw", "w:bb", PLAIN, 0x66_38_04],
  ["ssse3.phsub.w.128", "avx2.phsub.w", "w:ww", PLAIN, 0x66_38_05],
  ["ssse3.phsub.d.128", "avx2.phsub.d", "d:dd", PLAIN, 0x66_38_06],
  ["ssse3.phsub.sw.128", "avx2.phsub.sw", "w:ww", PLAIN, 0x66_38_07],
  ["ssse3.psign.b.128", "avx2.psign.b", "b:bb", PLAIN, 0x66_38_08],
  ["ssse3.psign.w.128", "avx2.psign.w", "w:ww", PLAIN, 0x66_38_09],
  ["ssse3.psign.d.128", "avx2.psign.d", "d:dd", PLAIN, 0x66_38_0a],
  ["ssse3.pmul.hr.sw.128", "avx2.pmul.hr.sw", "w:ww", COMMUTES, 0x66_38_0b],
  ["sse41.phminposuw", "", "w:w", PLAIN, 0x66_38_41],
  ["sse41.mpsadbw", "avx2.mpsadbw", "w:bbi", PLAIN, 0x66_3a_42],

  ...shifts("psll", "w", 0xf1), ...shifts("psll", "d", 0xf2), ...shifts("psll", "q", 0xf3),
  ...shifts("psrl", "w", 0xd1), ...shifts("psrl", "d", 0xd2), ...shifts("psrl", "q", 0xd3),
  ...shifts("psra", "w", 0xe1), ...shifts("psra", "d", 0xe2),
  ["avx2.psllv.d", "avx2.psllv.d.256", "d:dd", VEX, 0x66_38_47],
  ["avx2.psllv.q", "avx2.psllv.q.256", "q:qq", VEX | W, 0x66_38_47],
  ["avx2.psrlv.d", "avx2.psrlv.d.256", "d:dd", VEX, 0x66_38_45],
  ["avx2.psrlv.q", "avx2.psrlv.q.256", "q:qq", VEX | W, 0x66_38_45],
  ["avx2.psrav.d", "avx2.psrav.d.256", "d:dd", VEX, 0x66_38_46],

  ["sse2.packsswb.128", "avx2.packsswb", "b:ww", PLAIN, 0x66_0f_63],
  ["sse2.packuswb.128", "avx2.packuswb", "b:ww", PLAIN, 0x66_0f_67],
  ["sse2.packssdw.128", "avx2.packssdw", "w:dd", PLAIN, 0x66_0f_6b],
  ["sse41.packusdw", "avx2.packusdw", "w:dd", PLAIN, 0x66_38_2b],
  ["ssse3.pshuf.b.128", "avx2.pshuf.b", "b:bb", PLAIN, 0x66_38_00],
  ["sse41.insertps", "", "f:ffi", Use.InRegister, 0x66_3a_21],
  ["avx.vpermilvar.ps", "avx.vpermilvar.ps.256", "f:fd", VEX, 0x66_38_0c],
  ["avx.vpermilvar.pd", "avx.vpermilvar.pd.256", "g:gq", VEX, 0x66_38_0d],
  ["", "avx2.permd", "d:dd", Use.Reversed, 0x66_38_36],
  ["", "avx2.permps", "f:fd", Use.Reversed, 0x66_38_16],
  ["sse41.pblendvb", "avx2.pblendvb", "b:bbb", Use.Blend, 0],
  ["sse41.blendvps", "avx.blendv.ps.256", "f:fff", Use.Blend, 0],
  ["sse41.blendvpd", "avx.blendv.pd.256", "g:ggg", Use.Blend, 0],

  ["sse.movmsk.ps", "avx.movmsk.ps.256", "4:f", Use.InRegister, 0x00_0f_50],
  ["sse2.movmsk.pd", "avx.movmsk.pd.256", "4:g", Use.InRegister, 0x66_0f_50],
  ["sse2.pmovmskb.128", "avx2.pmovmskb", "4:b", Use.InRegister, 0x66_0f_d7],
  ...tests("z", Use.Zero), ...tests("c", Use.Carry), ...tests("nzc", Use.Neither),
  ...strings("m", "b", Use.Strings, 0x60), ...strings("i", "4", Use.Strings, 0x61),
  ...strings("ia", "4", Use.Strings | Use.Neither, 0x61), ...strings("ic", "4", Use.Strings | Use.Carry, 0x61),
  ...strings("io", "4", Use.Strings | Use.Overflow, 0x61), ...strings("is", "4", Use.Strings | Use.Sign, 0x61),
  ...strings("iz", "4", Use.Strings | Use.Zero, 0x61),

  ["sse3.ldu.dq", "avx.ldu.dq.256", "b:*", Use.Memory, 0xf2_0f_f0],
  ["avx.maskload.ps", "avx.maskload.ps.256", "f:*d", MASKED, 0x66_38_2c],
  ["avx.maskload.pd", "avx.maskload.pd.256", "g:*q", MASKED, 0x66_38_2d],
  ["avx2.maskload.d", "avx2.maskload.d.256", "d:*d", MASKED, 0x66_38_8c],
  ["avx2.maskload.q", "avx2.maskload.q.256", "q:*q", MASKED | W, 0x66_38_8c],
  ["avx.maskstore.ps", "avx.maskstore.ps.256", "-:*df", MASKED, 0x66_38_2e],
  ["avx.maskstore.pd", "avx.maskstore.pd.256", "-:*qg", MASKED, 0x66_38_2f],
  ["avx2.maskstore.d", "avx2.maskstore.d.256", "-:*dd", MASKED, 0x66_38_8e],
  ["avx2.maskstore.q", "avx2.maskstore.q.256", "-:*qq", MASKED | W, 0x66_38_8e],
  ["sse2.maskmov.dqu", "", "-:bb*", Use.StoresAtRdi, 0x66_0f_f7],
  ["avx2.gather.d.d", "avx2.gather.d.d.256", "d:d*ddx", GATHER, 0x66_38_90],
  ["avx2.gather.d.q", "avx2.gather.d.q.256", "q:q*Dqx", GATHER | W, 0x66_38_90],
  ["avx2.gather.q.d", "avx2.gather.q.d.256", "D:D*qDx", GATHER, 0x66_38_91],
  ["avx2.gather.q.q", "avx2.gather.q.q.256", "q:q*qqx", GATHER | W, 0x66_38_91],
  ["avx2.gather.d.ps", "avx2.gather.d.ps.256", "f:f*dfx", GATHER, 0x66_38_92],
  ["avx2.gather.d.pd", "avx2.gather.d.pd.256", "g:g*Dgx", GATHER | W, 0x66_38_92],
  ["avx2.gather.q.ps", "avx2.gather.q.ps.256", "F:F*qFx", GATHER, 0x66_38_93],
  ["avx2.gather.q.pd", "avx2.gather.q.pd.256", "g:g*qgx", GATHER | W, 0x66_38_93],

  ["sse.ldmxcsr", "", "-:*", Use.Memory, 0x2_00_0f_ae],
  ["sse.stmxcsr", "", "-:*", Use.Memory, 0x3_00_0f_ae],
  ["sse2.clflush", "", "-:*", Use.Memory | LEGACY, 0x7_00_0f_ae],
  ["clflushopt", "", "-:*", Use.Memory | LEGACY, 0x7_66_0f_ae],
  ["clwb", "", "-:*", Use.Memory | LEGACY, 0x6_66_0f_ae],
  ["sse3.monitor", "", "-:*44", Use.Waits | LEGACY, 0x00_0f_01],
  ["sse3.mwait", "", "-:44", Use.Waits | LEGACY, 0x00_0f_01],
  // The back end clears the upper halves where that is needed, and never uses an MMX register.
  ["avx.vzeroupper", "", "-:", Use.Nothing, 0],
  ["avx.vzeroall", "", "-:", Use.Nothing, 0],
  ["mmx.emms", "", "-:", Use.Nothing, 0],

  ["bmi.bextr.32", "", "4:44", Use.Reversed | VEX, 0x00_38_f7],
  ["bmi.bextr.64", "", "8:88", Use.Reversed | VEX | W, 0x00_38_f7],
  ["bmi.bzhi.32", "", "4:44", Use.Reversed | VEX, 0x00_38_f5],
  ["bmi.bzhi.64", "", "8:88", Use.Reversed | VEX | W, 0x00_38_f5],
  ["bmi.pdep.32", "", "4:44", VEX, 0xf2_38_f5],
  ["bmi.pdep.64", "", "8:88", VEX | W, 0xf2_38_f5],
  ["bmi.pext.32", "", "4:44", VEX, 0xf3_38_f5],
  ["bmi.pext.64", "", "8:88", VEX | W, 0xf3_38_f5],
  ["addcarry.32", "", "+:144", Use.AddCarry, 0],
  ["addcarry.64", "", "+:188", Use.AddCarry, 0],
  ["subborrow.32", "", "+:144", Use.SubtractBorrow, 0],
  ["subborrow.64", "", "+:188", Use.SubtractBorrow, 0],
  ["sse42.crc32.32.8", "", "4:41", LEGACY, 0xf2_38_f0],
  ["sse42.crc32.32.16", "", "4:42", LEGACY, 0xf2_38_f0],
  ["sse42.crc32.32.32", "", "4:44", LEGACY, 0xf2_38_f1],
  ["sse42.crc32.64.64", "", "8:88", LEGACY | W, 0xf2_38_f1],

  ["aesni.aesenc", "aesni.aesenc.256", "q:qq", PLAIN, 0x66_38_dc],
  ["aesni.aesenclast", "aesni.aesenclast.256", "q:qq", PLAIN, 0x66_38_dd],
  ["aesni.aesdec", "aesni.aesdec.256", "q:qq", PLAIN, 0x66_38_de],
  ["aesni.aesdeclast", "aesni.aesdeclast.256", "q:qq", PLAIN, 0x66_38_df],
  ["aesni.aesimc", "", "q:q", PLAIN, 0x66_38_db],
  ["aesni.aeskeygenassist", "", "q:qi", PLAIN, 0x66_3a_df],
  ["pclmulqdq", "pclmulqdq.256", "q:qqi", PLAIN, 0x66_3a_44],
  ["sha1rnds4", "", "d:ddi", LEGACY, 0x00_3a_cc],
  ["sha1nexte", "", "d:dd", LEGACY, 0x00_38_c8],
  ["sha1msg1", "", "d:dd", LEGACY, 0x00_38_c9],
  ["sha1msg2", "", "d:dd", LEGACY, 0x00_38_ca],
  ["sha256rnds2", "", "d:ddd", LEGACY, 0x00_38_cb],
  ["sha256msg1", "", "d:dd", LEGACY, 0x00_38_cc],
  ["sha256msg2", "", "d:dd", LEGACY, 0x00_38_cd],
];

function floats(name: string, last: string, opcode: number): Row[] {
  return [
    [`sse.${name}.ps`, `avx.${name}.ps.256`, `f:ff${last}`, PLAIN, 0x00_0f_00 | opcode],
    [`sse2.${name}.pd`, `avx.${name}.pd.256`, `g:gg${last}`, PLAIN, 0x66_0f_00 | opcode],
    [`sse.${name}.ss`, "", `f:ff${last}`, PLAIN, 0xf3_0f_00 | opcode],
    [`sse2.${name}.sd`, "", `g:gg${last}`, PLAIN, 0xf2_0f_00 | opcode],
  ];
}

function comparisons(name: string, predicate: FloatPredicate): Row[] {
  return [
    [`sse.comi${name}.ss`, "", "4:ff", Use.Compare, predicate],
    [`sse.ucomi${name}.ss`, "", "4:ff", Use.Compare, predicate],
    [`sse2.comi${name}.sd`, "", "4:gg", Use.Compare, predicate],
    [`sse2.ucomi${name}.sd`, "", "4:gg", Use.Compare, predicate],
  ];
}

function shifts(name: string, lane: string, opcode: number): Row[] {
  const count = lane === "w" ? "W" : lane === "d" ? "D" : "Q";
  return [
    [`sse2.${name}.${lane}`, `avx2.${name}.${lane}`, `${lane}:${lane}${count}`, PLAIN, 0x66_0f_00 | opcode],
    [`sse2.${name}i.${lane}`, `avx2.${name}i.${lane}`, `${lane}:${lane}4`, Use.Shift, 0x66_0f_00 | opcode],
  ];
}

function tests(name: string, flag: Use): Row[] {
  return [
    [`sse41.ptest${name}`, `avx.ptest${name}.256`, "4:qq", Use.Test | flag, 0x66_38_17],
    [`avx.vtest${name}.ps`, `avx.vtest${name}.ps.256`, "4:ff", Use.Test | flag | VEX, 0x66_38_0e],
    [`avx.vtest${name}.pd`, `avx.vtest${name}.pd.256`, "4:gg", Use.Test | flag | VEX, 0x66_38_0f],
  ];
}

function strings(name: string, result: string, use: Use, opcode: number): Row[] {
  return [
    [`sse42.pcmpestr${name}128`, "", `${result}:b4b4i`, use, 0x66_3a_00 | opcode],
    [`sse42.pcmpistr${name}128`, "", `${result}:bbi`, use, 0x66_3a_02 | opcode],
  ];
}
