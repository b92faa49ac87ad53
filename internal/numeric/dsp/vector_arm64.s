//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// Each loop takes a vector of eight values, and runs at least once.

// These keep the least values in V30 and the greatest in V31, and leave the extremes in F30 and F31.
#define NO_EXTREMES \
	MOVW $0x7F800000, R19 \
	VDUP R19, V30.S4      \
	ORRW $(1<<31), R19    \
	VDUP R19, V31.S4

#define WIDEN(a, b)    FMINNM4S(a, 30, 30); FMAXNM4S(a, 31, 31); FMINNM4S(b, 30, 30); FMAXNM4S(b, 31, 31)
#define FOLD_EXTREMES  FMINNMV4S(30, 30); FMAXNMV4S(31, 31)

// RESCALE subtracts the zero in V28, and multiplies by the gain in V29.
#define RESCALE(a, b) FSUB4S(28, a, a); FSUB4S(28, b, b); FMUL4S(29, a, a); FMUL4S(29, b, b)

// TOTAL leaves the sum of two registers' lanes in the first lane of a.
#define TOTAL(a, b) FADD4S(b, a, a); FADDP4S(a, a, a); FADDP4S(a, a, a)

// func decodeInt16SIMD(dst []float32, raw []byte, zero float32, gain float32) (lo float32, hi float32)
TEXT ·decodeInt16SIMD(SB), NOSPLIT, $0-64
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R2
	MOVD  raw_base+24(FP), R1
	FMOVS zero+48(FP), F28
	FMOVS gain+52(FP), F29
	VDUP  V28.S[0], V28.S4
	VDUP  V29.S[0], V29.S4
	NO_EXTREMES

vector:
	VLD1.P 16(R1), [V2.H8]
	SXTL4S(2, 0)
	SXTL24S(2, 1)
	SCVTF4S(0, 0)
	SCVTF4S(1, 1)
	RESCALE(0, 1)
	WIDEN(0, 1)
	VST1.P [V0.S4, V1.S4], 32(R0)
	SUBS   $8, R2
	BGT    vector

	FOLD_EXTREMES
	FMOVS F30, lo+56(FP)
	FMOVS F31, hi+60(FP)
	RET

// func rescaleSIMD(dst []float32, src []float32, zero float32, gain float32)
TEXT ·rescaleSIMD(SB), NOSPLIT, $0-56
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R2
	MOVD  src_base+24(FP), R1
	FMOVS zero+48(FP), F28
	FMOVS gain+52(FP), F29
	VDUP  V28.S[0], V28.S4
	VDUP  V29.S[0], V29.S4

vector:
	VLD1.P 32(R1), [V0.S4, V1.S4]
	RESCALE(0, 1)
	VST1.P [V0.S4, V1.S4], 32(R0)
	SUBS   $8, R2
	BGT    vector
	RET

// func minMaxSIMD(x []float32) (lo float32, hi float32)
TEXT ·minMaxSIMD(SB), NOSPLIT, $0-32
	MOVD x_base+0(FP), R0
	MOVD x_len+8(FP), R2
	NO_EXTREMES

vector:
	VLD1.P 32(R0), [V0.S4, V1.S4]
	WIDEN(0, 1)
	SUBS   $8, R2
	BGT    vector

	FOLD_EXTREMES
	FMOVS F30, lo+24(FP)
	FMOVS F31, hi+28(FP)
	RET

// func mixSIMD(dst []float32, rows [][]float32, weights []float32, from int, zero float32, gain float32) (lo float32, hi float32)
TEXT ·mixSIMD(SB), NOSPLIT, $0-96
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R2
	MOVD  from+72(FP), R1
	LSL   $2, R1
	FMOVS zero+80(FP), F28
	FMOVS gain+84(FP), F29
	VDUP  V28.S[0], V28.S4
	VDUP  V29.S[0], V29.S4
	NO_EXTREMES

vector:
	MOVD rows_base+24(FP), R3
	MOVD rows_len+32(FP), R4
	MOVD weights_base+48(FP), R5
	ZERO(V0)
	ZERO(V1)

row:
	MOVD.P  24(R3), R6
	ADD     R1, R6
	VLD1    (R6), [V2.S4, V3.S4]
	VLD1R.P 4(R5), [V4.S4]
	VFMLA   V4.S4, V2.S4, V0.S4
	VFMLA   V4.S4, V3.S4, V1.S4
	SUBS    $1, R4
	BGT     row

	WIDEN(0, 1)
	RESCALE(0, 1)
	VST1.P [V0.S4, V1.S4], 32(R0)
	ADD    $32, R1
	SUBS   $8, R2
	BGT    vector

	FOLD_EXTREMES
	FMOVS F30, lo+88(FP)
	FMOVS F31, hi+92(FP)
	RET

// func dotSIMD(a []float32, b []float32) (sum float32)
TEXT ·dotSIMD(SB), NOSPLIT, $0-52
	MOVD a_base+0(FP), R0
	MOVD a_len+8(FP), R2
	MOVD b_base+24(FP), R1
	ZERO(V0)
	ZERO(V1)

vector:
	VLD1.P 32(R0), [V2.S4, V3.S4]
	VLD1.P 32(R1), [V4.S4, V5.S4]
	VFMLA  V2.S4, V4.S4, V0.S4
	VFMLA  V3.S4, V5.S4, V1.S4
	SUBS   $8, R2
	BGT    vector

	TOTAL(0, 1)
	FMOVS F0, sum+48(FP)
	RET

// MOMENTS puts the next vector at R0, less the level in V28, in V8 and V9. It adds that to V0 and V1,
// and its square to V2 and V3.
#define MOMENTS \
	VLD1.P 32(R0), [V8.S4, V9.S4] \
	FSUB4S(28, 8, 8)              \
	FSUB4S(28, 9, 9)              \
	FADD4S(8, 0, 0)               \
	FADD4S(9, 1, 1)               \
	VFMLA  V8.S4, V8.S4, V2.S4    \
	VFMLA  V9.S4, V9.S4, V3.S4

// func momentsSIMD(x []float32, level float32) (sum float32, squares float32)
TEXT ·momentsSIMD(SB), NOSPLIT, $0-40
	MOVD  x_base+0(FP), R0
	MOVD  x_len+8(FP), R2
	FMOVS level+24(FP), F28
	VDUP  V28.S[0], V28.S4
	ZERO4(V0, V1, V2, V3)

vector:
	MOMENTS
	SUBS $8, R2
	BGT  vector

	TOTAL(0, 1)
	TOTAL(2, 3)
	FMOVS F0, sum+32(FP)
	FMOVS F2, squares+36(FP)
	RET

// func toneSIMD(x []float32, cos []float32, sin []float32, level float32) (sum float32, squares float32, re float32, im float32)
TEXT ·toneSIMD(SB), NOSPLIT, $0-96
	MOVD  x_base+0(FP), R0
	MOVD  x_len+8(FP), R2
	MOVD  cos_base+24(FP), R3
	MOVD  sin_base+48(FP), R4
	FMOVS level+72(FP), F28
	VDUP  V28.S[0], V28.S4
	ZERO4(V0, V1, V2, V3)
	ZERO4(V4, V5, V6, V7)

vector:
	MOMENTS
	VLD1.P 32(R3), [V10.S4, V11.S4]
	VLD1.P 32(R4), [V12.S4, V13.S4]
	VFMLA  V8.S4, V10.S4, V4.S4
	VFMLA  V9.S4, V11.S4, V5.S4
	VFMLA  V8.S4, V12.S4, V6.S4
	VFMLA  V9.S4, V13.S4, V7.S4
	SUBS   $8, R2
	BGT    vector

	TOTAL(0, 1)
	TOTAL(2, 3)
	TOTAL(4, 5)
	TOTAL(6, 7)
	FMOVS F0, sum+80(FP)
	FMOVS F2, squares+84(FP)
	FMOVS F4, re+88(FP)
	FMOVS F6, im+92(FP)
	RET

// func partitionSIMD(dst []float32, x []float32, pivot float32, orders *[256][8]uint8) (below int)
TEXT ·partitionSIMD(SB), NOSPLIT, $0-72
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R3
	MOVD  x_base+24(FP), R1
	MOVD  x_len+32(FP), R2
	MOVD  orders+56(FP), R4
	FMOVS pivot+48(FP), F28
	VDUP  V28.S[0], V28.S4
	MOVD  R0, R5                                      // where the next values below the pivot go
	ADD   R3<<2, R0, R3                               // where the others end
	VMOVQ $0x0000010200000101, $0x0000010800000104, V20 // each lane's bit, plus 256 to count it
	VMOVQ $0x0000012000000110, $0x0000018000000140, V21
	VMOVQ $0x0101010100000000, $0x0303030302020202, V22 // the lane of each byte
	VMOVQ $0x0505050504040404, $0x0707070706060606, V23
	VMOVQ $0x0302010003020100, $0x0302010003020100, V24 // and its place in the lane

vector:
	VLD1.P 32(R1), [V0.S4, V1.S4]
	FCMGT4S(0, 28, 2)
	FCMGT4S(1, 28, 3)
	VAND   V20.B16, V2.B16, V2.B16
	VAND   V21.B16, V3.B16, V3.B16
	VADD   V3.S4, V2.S4, V2.S4
	VADDV  V2.S4, V2
	VMOV   V2.S[0], R6
	AND    $255, R6, R7            // the set of lanes below the pivot
	LSR    $8, R6                  // and their number

	FMOVD (R4)(R7<<3), F4          // an order of lanes, to be made one of bytes
	VSHL  $2, V4.B16, V4.B16
	VTBL  V22.B16, [V4.B16], V5.B16
	VTBL  V23.B16, [V4.B16], V6.B16
	VADD  V24.B16, V5.B16, V5.B16
	VADD  V24.B16, V6.B16, V6.B16
	VTBL  V5.B16, [V0.B16, V1.B16], V2.B16
	VTBL  V6.B16, [V0.B16, V1.B16], V3.B16

	FSTPQ   (F2, F3), (R5)
	FSTPQ.W (F2, F3), -32(R3)
	ADD     R6<<2, R5
	ADD     R6<<2, R3
	SUBS    $8, R2
	BGT     vector

	SUB  R0, R5
	LSR  $2, R5
	MOVD R5, below+64(FP)
	RET
