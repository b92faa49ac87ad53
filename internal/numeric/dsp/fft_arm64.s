//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// A pass takes half a cell at a time: four real parts, and 32 bytes on their imaginary parts.
// R0, R4, R5 and R6 point into a block's quarters, R1 at the end of the data and R2 at the twiddles.
// R3 is the size of a quarter, and R8 the way to the next half cell, 16 and 48 bytes in turn.

// START_BLOCK puts r in V24 and V25, r² in V26 and V27, r³ in V28 and V29, and the first quarter's end in R7.
#define START_BLOCK \
	VLD3R.P 12(R2), [V24.S4, V25.S4, V26.S4] \
	VLD3R.P 12(R2), [V27.S4, V28.S4, V29.S4] \
	ADD     R3, R0, R4                       \
	ADD     R3, R4, R5                       \
	ADD     R3, R5, R6                       \
	MOVD    R4, R7

#define LOAD(at, re, im)  FMOVQ (at), re; FMOVQ 32(at), im
#define STORE(re, im, at) FMOVQ re, (at); FMOVQ im, 32(at); ADD R8, at

// func splitSIMD(data []float32, twiddles []float32, quarter int)
TEXT ·splitSIMD(SB), NOSPLIT, $0-56
	MOVD data_base+0(FP), R0
	MOVD data_len+8(FP), R1
	MOVD twiddles_base+24(FP), R2
	MOVD quarter+48(FP), R3
	ADD  R1<<2, R0, R1
	LSL  $6, R3
	MOVD $16, R8

block:
	START_BLOCK

butterfly:
	LOAD(R0, F0, F1)
	LOAD(R4, F2, F3)
	LOAD(R5, F4, F5)
	LOAD(R6, F6, F7)

	FMUL4S(24, 2, 8)           // x1 = b × r
	FMUL4S(24, 3, 9)
	VFMLS V25.S4, V3.S4, V8.S4
	VFMLA V25.S4, V2.S4, V9.S4
	FMUL4S(26, 4, 10)          // x2 = c × r²
	FMUL4S(26, 5, 11)
	VFMLS V27.S4, V5.S4, V10.S4
	VFMLA V27.S4, V4.S4, V11.S4
	FMUL4S(28, 6, 12)          // x3 = d × r³
	FMUL4S(28, 7, 13)
	VFMLS V29.S4, V7.S4, V12.S4
	VFMLA V29.S4, V6.S4, V13.S4

	FADD4S(10, 0, 14) // evenSum
	FADD4S(11, 1, 15)
	FSUB4S(10, 0, 16) // evenDiff
	FSUB4S(11, 1, 17)
	FADD4S(12, 8, 18) // oddSum
	FADD4S(13, 9, 19)
	FSUB4S(9, 13, 20) // oddDiff
	FSUB4S(12, 8, 21)

	FADD4S(18, 14, 0)
	FADD4S(19, 15, 1)
	FSUB4S(18, 14, 2)
	FSUB4S(19, 15, 3)
	FADD4S(20, 16, 4)
	FADD4S(21, 17, 5)
	FSUB4S(20, 16, 6)
	FSUB4S(21, 17, 7)
	STORE(F0, F1, R0)
	STORE(F2, F3, R4)
	STORE(F4, F5, R5)
	STORE(F6, F7, R6)
	EOR $(16^48), R8
	CMP R7, R0
	BLO butterfly

	MOVD R6, R0
	CMP  R1, R0
	BLO  block
	RET

// func joinSIMD(data []float32, twiddles []float32, quarter int)
TEXT ·joinSIMD(SB), NOSPLIT, $0-56
	MOVD data_base+0(FP), R0
	MOVD data_len+8(FP), R1
	MOVD twiddles_base+24(FP), R2
	MOVD quarter+48(FP), R3
	ADD  R1<<2, R0, R1
	LSL  $6, R3
	MOVD $16, R8

block:
	START_BLOCK

butterfly:
	LOAD(R0, F0, F1)
	LOAD(R4, F2, F3)
	LOAD(R5, F4, F5)
	LOAD(R6, F6, F7)

	FADD4S(2, 0, 14) // evenSum
	FADD4S(3, 1, 15)
	FADD4S(6, 4, 16) // evenDiff
	FADD4S(7, 5, 17)
	FSUB4S(2, 0, 18) // oddSum
	FSUB4S(3, 1, 19)
	FSUB4S(7, 5, 20) // oddDiff
	FSUB4S(4, 6, 21)

	FADD4S(16, 14, 0)
	FADD4S(17, 15, 1)
	FADD4S(20, 18, 8)
	FADD4S(21, 19, 9)
	FSUB4S(16, 14, 10)
	FSUB4S(17, 15, 11)
	FSUB4S(20, 18, 12)
	FSUB4S(21, 19, 13)

	FMUL4S(24, 8, 2)           // times the conjugate of r
	FMUL4S(24, 9, 3)
	VFMLA V25.S4, V9.S4, V2.S4
	VFMLS V25.S4, V8.S4, V3.S4
	FMUL4S(26, 10, 4)          // of r²
	FMUL4S(26, 11, 5)
	VFMLA V27.S4, V11.S4, V4.S4
	VFMLS V27.S4, V10.S4, V5.S4
	FMUL4S(28, 12, 6)          // of r³
	FMUL4S(28, 13, 7)
	VFMLA V29.S4, V13.S4, V6.S4
	VFMLS V29.S4, V12.S4, V7.S4

	STORE(F0, F1, R0)
	STORE(F2, F3, R4)
	STORE(F4, F5, R5)
	STORE(F6, F7, R6)
	EOR $(16^48), R8
	CMP R7, R0
	BLO butterfly

	MOVD R6, R0
	CMP  R1, R0
	BLO  block
	RET

// func sumAndDifferenceSIMD(a []float32, b []float32)
TEXT ·sumAndDifferenceSIMD(SB), NOSPLIT, $0-48
	MOVD a_base+0(FP), R0
	MOVD a_len+8(FP), R2
	MOVD b_base+24(FP), R1

vector:
	VLD1   (R0), [V0.S4, V1.S4]
	VLD1   (R1), [V2.S4, V3.S4]
	FADD4S(2, 0, 4)
	FADD4S(3, 1, 5)
	FSUB4S(2, 0, 6)
	FSUB4S(3, 1, 7)
	VST1.P [V4.S4, V5.S4], 32(R0)
	VST1.P [V6.S4, V7.S4], 32(R1)
	SUBS   $8, R2
	BGT    vector
	RET

// func toeplitzSIMD(data []float32, diagonals []float32)
TEXT ·toeplitzSIMD(SB), NOSPLIT, $0-48
	MOVD data_base+0(FP), R0
	MOVD data_len+8(FP), R2
	MOVD diagonals_base+24(FP), R1

cell:
	ZERO4(V0, V1, V2, V3) // what the points' real parts give
	ZERO4(V4, V5, V6, V7) // and their imaginary parts
	MOVD R0, R3
	ADD  $32, R0, R4
	ADD  $32, R1, R5      // column 0 starts at diagonal 0, and each further one a diagonal earlier

column:
	VLD1R.P 4(R3), [V8.S4]
	VLD1R.P 4(R4), [V9.S4]
	FLDPQ   (R5), (F10, F11)
	FLDPQ   64(R5), (F12, F13)
	VFMLA   V8.S4, V10.S4, V0.S4
	VFMLA   V8.S4, V11.S4, V1.S4
	VFMLA   V8.S4, V12.S4, V2.S4
	VFMLA   V8.S4, V13.S4, V3.S4
	VFMLS   V9.S4, V12.S4, V4.S4
	VFMLS   V9.S4, V13.S4, V5.S4
	VFMLA   V9.S4, V10.S4, V6.S4
	VFMLA   V9.S4, V11.S4, V7.S4
	SUB     $4, R5
	CMP     R1, R5
	BHI     column

	FADD4S(4, 0, 0)
	FADD4S(5, 1, 1)
	FADD4S(6, 2, 2)
	FADD4S(7, 3, 3)
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	ADD    $128, R1
	SUBS   $16, R2
	BGT    cell
	RET

// func packSIMD(dst []float32, src []float32, level float32)
TEXT ·packSIMD(SB), NOSPLIT, $0-52
	MOVD  dst_base+0(FP), R0
	MOVD  src_base+24(FP), R1
	MOVD  src_len+32(FP), R2
	FMOVS level+48(FP), F2
	VDUP  V2.S[0], V2.S4

vector:
	VLD1.P  32(R1), [V0.S4, V1.S4]
	FSUB4S(2, 0, 0)
	FSUB4S(2, 1, 1)
	FSTPQ.P (F0, F1), 64(R0)
	SUBS    $8, R2
	BGT     vector
	RET

// func unpackSIMD(dst []float32, src []float32, level float32)
TEXT ·unpackSIMD(SB), NOSPLIT, $0-52
	MOVD  dst_base+0(FP), R0
	MOVD  dst_len+8(FP), R2
	MOVD  src_base+24(FP), R1
	FMOVS level+48(FP), F2
	VDUP  V2.S[0], V2.S4

vector:
	FLDPQ.P 64(R1), (F0, F1)
	FADD4S(2, 0, 0)
	FADD4S(2, 1, 1)
	VST1.P  [V0.S4, V1.S4], 32(R0)
	SUBS    $8, R2
	BGT     vector
	RET
