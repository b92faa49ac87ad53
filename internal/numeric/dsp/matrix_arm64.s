//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// TAP adds a period's next input, times the weights in V16 and V17, to its eight outputs.
#define TAP(input, a, b) \
	VLD1R.P 4(input), [V18.S4]   \
	VFMLA   V16.S4, V18.S4, a.S4 \
	VFMLA   V17.S4, V18.S4, b.S4

// bandSIMD computes the same 8 outputs of 8 consecutive periods, which share their weights.
//
// func bandSIMD(dst []float32, src []float32, weights []float32, dstStride int, srcStride int)
TEXT ·bandSIMD(SB), NOSPLIT, $0-88
	MOVD src_base+24(FP), R0
	MOVD weights_base+48(FP), R8
	MOVD weights_len+56(FP), R9
	MOVD srcStride+80(FP), R10
	ADD  R10<<2, R0, R1
	ADD  R10<<2, R1, R2
	ADD  R10<<2, R2, R3
	ADD  R10<<2, R3, R4
	ADD  R10<<2, R4, R5
	ADD  R10<<2, R5, R6
	ADD  R10<<2, R6, R7
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	ZERO4(V8, V9, V10, V11)
	ZERO4(V12, V13, V14, V15)

tap:
	VLD1.P 32(R8), [V16.S4, V17.S4]
	TAP(R0, V0, V1)
	TAP(R1, V2, V3)
	TAP(R2, V4, V5)
	TAP(R3, V6, V7)
	TAP(R4, V8, V9)
	TAP(R5, V10, V11)
	TAP(R6, V12, V13)
	TAP(R7, V14, V15)
	SUBS   $8, R9
	BGT    tap

	MOVD   dst_base+0(FP), R0
	MOVD   dstStride+72(FP), R10
	LSL    $2, R10
	VST1.P [V0.S4, V1.S4], (R0)(R10)
	VST1.P [V2.S4, V3.S4], (R0)(R10)
	VST1.P [V4.S4, V5.S4], (R0)(R10)
	VST1.P [V6.S4, V7.S4], (R0)(R10)
	VST1.P [V8.S4, V9.S4], (R0)(R10)
	VST1.P [V10.S4, V11.S4], (R0)(R10)
	VST1.P [V12.S4, V13.S4], (R0)(R10)
	VST1   [V14.S4, V15.S4], (R0)
	RET

// WEIGH adds the 24 inputs in V24 to V29, times the next weight, to an output's sums.
#define WEIGH(a, b, c, d, e, f) \
	VLD1R.P 4(R5), [V30.S4]      \
	VFMLA   V24.S4, V30.S4, a.S4 \
	VFMLA   V25.S4, V30.S4, b.S4 \
	VFMLA   V26.S4, V30.S4, c.S4 \
	VFMLA   V27.S4, V30.S4, d.S4 \
	VFMLA   V28.S4, V30.S4, e.S4 \
	VFMLA   V29.S4, V30.S4, f.S4

// STORE writes an output's sums to the next row of dst.
#define STORE(a, b, c, d, e, f) \
	MOVD.P 24(R3), R6                       \
	ADD    R1<<2, R6                        \
	VST1.P [a.S4, b.S4, c.S4, d.S4], 64(R6) \
	VST1   [e.S4, f.S4], (R6)

// mixManySIMD computes blocks of blockRows outputs by blockColumns samples.
//
// func mixManySIMD(dst [][]float32, src [][]float32, weights []float32, from int, to int)
TEXT ·mixManySIMD(SB), NOSPLIT, $0-88
	MOVD from+72(FP), R1
	MOVD to+80(FP), R2

block:
	MOVD src_base+24(FP), R3
	MOVD src_len+32(FP), R4
	MOVD weights_base+48(FP), R5
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	ZERO4(V8, V9, V10, V11)
	ZERO4(V12, V13, V14, V15)
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)

input:
	MOVD.P 24(R3), R6
	ADD    R1<<2, R6
	VLD1.P 64(R6), [V24.S4, V25.S4, V26.S4, V27.S4]
	VLD1   (R6), [V28.S4, V29.S4]
	WEIGH(V0, V1, V2, V3, V4, V5)
	WEIGH(V6, V7, V8, V9, V10, V11)
	WEIGH(V12, V13, V14, V15, V16, V17)
	WEIGH(V18, V19, V20, V21, V22, V23)
	SUBS   $1, R4
	BGT    input

	MOVD dst_base+0(FP), R3
	STORE(V0, V1, V2, V3, V4, V5)
	STORE(V6, V7, V8, V9, V10, V11)
	STORE(V12, V13, V14, V15, V16, V17)
	STORE(V18, V19, V20, V21, V22, V23)
	ADD  $24, R1
	CMP  R2, R1
	BLT  block
	RET
