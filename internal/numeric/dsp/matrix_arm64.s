//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// Period p has its next input at Rp. Its first vector of sums is in V(2p) and V(2p+1), and its second 12 registers on.

// INPUTS puts a period's next vector of inputs in V28 and V29. R15 is the size of one input.
#define INPUTS(at) VLD1.P (at)(R15), [V28.S4, V29.S4]

// ADD_TO adds those inputs, times the weights in two registers, to the sums in two.
#define ADD_TO(sums, weights) FMLA4S(weights, 28, sums); FMLA4S(weights+1, 29, sums+1)

#define ONE_VECTOR(sums) \
	VLD1.P 32(R8), [V24.S4, V25.S4] \
	INPUTS(R0); ADD_TO(sums, 24)    \
	INPUTS(R1); ADD_TO(sums+2, 24)  \
	INPUTS(R2); ADD_TO(sums+4, 24)  \
	INPUTS(R3); ADD_TO(sums+6, 24)  \
	INPUTS(R4); ADD_TO(sums+8, 24)  \
	INPUTS(R5); ADD_TO(sums+10, 24)

#define BOTH_VECTORS \
	VLD1.P 64(R8), [V24.S4, V25.S4, V26.S4, V27.S4] \
	INPUTS(R0); ADD_TO(0, 24); ADD_TO(12, 26)       \
	INPUTS(R1); ADD_TO(2, 24); ADD_TO(14, 26)       \
	INPUTS(R2); ADD_TO(4, 24); ADD_TO(16, 26)       \
	INPUTS(R3); ADD_TO(6, 24); ADD_TO(18, 26)       \
	INPUTS(R4); ADD_TO(8, 24); ADD_TO(20, 26)       \
	INPUTS(R5); ADD_TO(10, 24); ADD_TO(22, 26)

// OUTPUTS writes a period's band at R0, which it moves on by a period.
#define OUTPUTS(a, b, c, d) FSTPQ (a, b), (R0); FSTPQ (c, d), 32(R0); ADD R13, R0

// func tileSIMD(dst []float32, src []float32, weights []float32, bands *int, count int, periodInputs int)
TEXT ·tileSIMD(SB), NOSPLIT, $0-96
	MOVD dst_base+0(FP), R6
	MOVD src_base+24(FP), R7
	MOVD weights_base+48(FP), R8
	MOVD bands+72(FP), R9
	MOVD count+80(FP), R10
	MOVD periodInputs+88(FP), R12
	LSL  $6, R10, R13
	MOVD $4, R15

band:
	MOVD.P 8(R9), R0
	ADD    R0<<2, R7, R0
	ADD    R12<<2, R0, R1
	ADD    R12<<2, R1, R2
	ADD    R12<<2, R2, R3
	ADD    R12<<2, R3, R4
	ADD    R12<<2, R4, R5
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)
	ZERO4(V8, V9, V10, V11)
	ZERO4(V12, V13, V14, V15)
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)
	MOVD.P 8(R9), R11
	CBZ    R11, firstDone

first:
	ONE_VECTOR(0)
	SUBS $1, R11
	BGT  first

firstDone:
	MOVD.P 8(R9), R11 // never 0

both:
	BOTH_VECTORS
	SUBS $1, R11
	BGT  both

	MOVD.P 8(R9), R11
	CBZ    R11, secondDone

second:
	ONE_VECTOR(12)
	SUBS $1, R11
	BGT  second

secondDone:
	MOVD R6, R0
	OUTPUTS(F0, F1, F12, F13)
	OUTPUTS(F2, F3, F14, F15)
	OUTPUTS(F4, F5, F16, F17)
	OUTPUTS(F6, F7, F18, F19)
	OUTPUTS(F8, F9, F20, F21)
	OUTPUTS(F10, F11, F22, F23)
	ADD  $64, R6
	SUBS $1, R10
	BGT  band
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
