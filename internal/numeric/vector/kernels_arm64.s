//go:build !purego

#include "textflag.h"

// NEON instructions for which Go's assembler has no mnemonic. They take register numbers, in Go's
// order, with the destination last.
#define SXTL8H(n, d)      WORD $(0x0F08A400 | (n)<<5 | (d))           // the lower eight int8, as int16
#define SXTL28H(n, d)     WORD $(0x4F08A400 | (n)<<5 | (d))           // the upper eight
#define SMLAL4S(m, n, d)  WORD $(0x0E608000 | (m)<<16 | (n)<<5 | (d)) // adds the products of the lower four int16
#define SMLAL24S(m, n, d) WORD $(0x4E608000 | (m)<<16 | (n)<<5 | (d)) // of the upper four
#define SCVTF4S(n, d)     WORD $(0x4E21D800 | (n)<<5 | (d))           // int32 to float32
#define FADD4S(m, n, d)   WORD $(0x4E20D400 | (m)<<16 | (n)<<5 | (d))
#define FMUL4S(m, n, d)   WORD $(0x6E20DC00 | (m)<<16 | (n)<<5 | (d))
#define FCMGT4S(m, n, d)  WORD $(0x6EA0E400 | (m)<<16 | (n)<<5 | (d)) // all ones where Vn > Vm

#define ZERO(v) VEOR v.B16, v.B16, v.B16
#define ZERO4(a, b, c, d) ZERO(a); ZERO(b); ZERO(c); ZERO(d)

// CODES adds a row's next 16 codes, times the query's words in V4 and V5, to its sums.
#define CODES(row, sums) \
	VLD1.P 16(row), [V6.B16] \
	SXTL8H(6, 7)             \
	SXTL28H(6, 8)            \
	SMLAL4S(4, 7, sums)      \
	SMLAL24S(4, 7, sums)     \
	SMLAL4S(5, 8, sums)      \
	SMLAL24S(5, 8, sums)

// func codeScoresNEON(dst []float32, codes []int8, scale, bias []float32, query []int16, queryScale float32)
TEXT ·codeScoresNEON(SB), NOSPLIT, $0-124
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R1
	MOVD  codes_base+24(FP), R2
	MOVD  scale_base+48(FP), R8
	MOVD  bias_base+72(FP), R9
	FMOVS queryScale+120(FP), F9
	VDUP  V9.S[0], V9.S4

fourRows:
	MOVD query_base+96(FP), R6
	MOVD query_len+104(FP), R7
	ADD  R7, R2, R3
	ADD  R7, R3, R4
	ADD  R7, R4, R5
	ZERO4(V0, V1, V2, V3)

sixteenCodes:
	VLD1.P 32(R6), [V4.H8, V5.H8]
	CODES(R2, 0)
	CODES(R3, 1)
	CODES(R4, 2)
	CODES(R5, 3)
	SUBS   $16, R7
	BGT    sixteenCodes

	VADDP  V1.S4, V0.S4, V0.S4
	VADDP  V3.S4, V2.S4, V2.S4
	VADDP  V2.S4, V0.S4, V0.S4 // a lane for each row
	SCVTF4S(0, 0)
	VLD1.P 16(R8), [V1.S4]
	VLD1.P 16(R9), [V2.S4]
	FMUL4S(9, 0, 0)
	FMUL4S(1, 0, 0)
	FADD4S(2, 0, 0)
	VST1.P [V0.S4], 16(R0)
	MOVD   R5, R2
	SUBS   $4, R1
	BGT    fourRows
	RET

// VALUE adds a row's next value, times those of the 16 queries in V24 to V27, to its sums.
#define VALUE(row, a, b, c, d) \
	VLD1R.P 4(row), [V28.S4]     \
	VFMLA   V24.S4, V28.S4, a.S4 \
	VFMLA   V25.S4, V28.S4, b.S4 \
	VFMLA   V26.S4, V28.S4, c.S4 \
	VFMLA   V27.S4, V28.S4, d.S4

// func tileNEON(scores *[192]float32, panel, rows, scale, bias []float32, floors *[32]float32) (hits uint32)
TEXT ·tileNEON(SB), NOSPLIT, $0-116
	MOVD $128, R10 // bytes in a line of the panel, or of the scores
	MOVD $0, R11   // where in a line the half starts; the registers hold the sums of no more

half:
	MOVD panel_base+8(FP), R6
	MOVD panel_len+16(FP), R7
	MOVD rows_base+32(FP), R0
	ADD  R11, R6
	LSR  $5, R7               // dimensions
	ADD  R7<<2, R0, R1
	ADD  R7<<2, R1, R2
	ADD  R7<<2, R2, R3
	ADD  R7<<2, R3, R4
	ADD  R7<<2, R4, R5
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	ZERO4(V8, V9, V10, V11)
	ZERO4(V12, V13, V14, V15)
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)

dimension:
	VLD1.P (R6)(R10), [V24.S4, V25.S4, V26.S4, V27.S4]
	VALUE(R0, V0, V1, V2, V3)
	VALUE(R1, V4, V5, V6, V7)
	VALUE(R2, V8, V9, V10, V11)
	VALUE(R3, V12, V13, V14, V15)
	VALUE(R4, V16, V17, V18, V19)
	VALUE(R5, V20, V21, V22, V23)
	SUBS   $1, R7
	BGT    dimension

	MOVD   scores+0(FP), R0
	ADD    R11, R0
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], (R0)(R10)
	VST1.P [V4.S4, V5.S4, V6.S4, V7.S4], (R0)(R10)
	VST1.P [V8.S4, V9.S4, V10.S4, V11.S4], (R0)(R10)
	VST1.P [V12.S4, V13.S4, V14.S4, V15.S4], (R0)(R10)
	VST1.P [V16.S4, V17.S4, V18.S4, V19.S4], (R0)(R10)
	VST1   [V20.S4, V21.S4, V22.S4, V23.S4], (R0)
	ADD    $64, R11
	CMP    R10, R11
	BLT    half

	// Turn the dot products into scores, and collect the bits of the queries with none but low ones.
	MOVD  floors+104(FP), R6
	MOVD  $0, R11
	VMOVQ $0x0000000200000001, $0x0000000800000004, V5 // the bits of the four queries at hand
	ZERO(V6)

fourQueries:
	MOVD   scores+0(FP), R0
	MOVD   scale_base+56(FP), R1
	MOVD   bias_base+80(FP), R2
	ADD    R11, R0
	MOVD   $6, R7
	VLD1.P 16(R6), [V3.S4]
	VMOV   V5.B16, V4.B16

row:
	VLD1    (R0), [V0.S4]
	VLD1R.P 4(R1), [V1.S4]
	VLD1R.P 4(R2), [V2.S4]
	VFMLA   V0.S4, V1.S4, V2.S4
	VST1.P  [V2.S4], (R0)(R10)
	FCMGT4S(2, 3, 2)
	VAND    V2.B16, V4.B16, V4.B16
	SUBS    $1, R7
	BGT     row

	VORR V4.B16, V6.B16, V6.B16
	VSHL $4, V5.S4, V5.S4
	ADD  $16, R11
	CMP  R10, R11
	BLT  fourQueries

	VADDV V6.S4, V6
	VMOV  V6.S[0], R0
	MVNW  R0, R0
	MOVW  R0, hits+112(FP)
	RET

// func prefetch(values []float32)
TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVD values_base+0(FP), R0
	MOVD values_len+8(FP), R1

line:
	PRFM (R0), PLDL1KEEP
	ADD  $64, R0
	SUBS $16, R1
	BGT  line
	RET
