//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// Four points have their real parts in a register, and their imaginary parts four registers on. These
// macros name them by the first. A root has its imaginary parts in the next register.
#define PLUS(a, b, to)    FADD4S(b, a, to); FADD4S(b+4, a+4, to+4)
#define MINUS(a, b, to)   FSUB4S(b, a, to); FSUB4S(b+4, a+4, to+4)
#define PLUS_I(a, b, to)  FSUB4S(b+4, a, to); FADD4S(b, a+4, to+4) // a + ib
#define MINUS_I(a, b, to) FADD4S(b+4, a, to); FSUB4S(b, a+4, to+4)
#define SCALE(a, gain)    FMUL4S(gain, a, a); FMUL4S(gain, a+4, a+4)
#define TIMES(a, r, to)   FMUL4S(r, a, to); FMUL4S(r, a+4, to+4); FMLS4S(r+1, a+4, to); FMLA4S(r+1, a, to+4)
#define OVER(a, r, to)    FMUL4S(r, a, to); FMUL4S(r, a+4, to+4); FMLA4S(r+1, a+4, to); FMLS4S(r+1, a, to+4)

// The butterflies work on the points 0 to 3, with r in V24, r² in V26 and r³ in V28.
#define SPLIT_FOUR \
	TIMES(1, 24, 9); TIMES(2, 26, 10); TIMES(3, 28, 11) \
	PLUS(0, 10, 16); MINUS(0, 10, 17)                   \
	PLUS(9, 11, 18); MINUS(9, 11, 19)                   \
	PLUS(16, 18, 0); MINUS(16, 18, 1)                   \
	PLUS_I(17, 19, 2); MINUS_I(17, 19, 3)

#define JOIN_FOUR \
	PLUS(0, 1, 16); MINUS(0, 1, 18)         \
	PLUS(2, 3, 17); MINUS(2, 3, 19)         \
	PLUS(16, 17, 0); MINUS(16, 17, 10)      \
	MINUS_I(18, 19, 9); PLUS_I(18, 19, 11)  \
	OVER(9, 24, 1); OVER(10, 26, 2); OVER(11, 28, 3)

// In a pass R0, R4, R5 and R6 point at the real parts of a block's quarters, and R8 to R11 at the
// imaginary parts. R1 is the end of the real parts, R2 the twiddles, R3 the points in a quarter and
// R12 the end of the first quarter.
#define START_BLOCK \
	VLD3R.P 12(R2), [V24.S4, V25.S4, V26.S4] \
	VLD3R.P 12(R2), [V27.S4, V28.S4, V29.S4] \
	ADD     R3<<2, R0, R4                    \
	ADD     R3<<2, R4, R5                    \
	ADD     R3<<2, R5, R6                    \
	ADD     R3<<2, R8, R9                    \
	ADD     R3<<2, R9, R10                   \
	ADD     R3<<2, R10, R11                  \
	MOVD    R4, R12

#define LOAD_QUARTERS \
	FMOVQ (R0), F0; FMOVQ (R4), F1; FMOVQ (R5), F2; FMOVQ (R6), F3 \
	FMOVQ (R8), F4; FMOVQ (R9), F5; FMOVQ (R10), F6; FMOVQ (R11), F7

#define STORE_QUARTERS \
	FMOVQ.P F0, 16(R0); FMOVQ.P F1, 16(R4); FMOVQ.P F2, 16(R5); FMOVQ.P F3, 16(R6) \
	FMOVQ.P F4, 16(R8); FMOVQ.P F5, 16(R9); FMOVQ.P F6, 16(R10); FMOVQ.P F7, 16(R11)

// func splitSIMD(re []float32, im []float32, twiddles []float32, quarter int)
TEXT ·splitSIMD(SB), NOSPLIT, $0-80
	MOVD re_base+0(FP), R0
	MOVD re_len+8(FP), R1
	MOVD im_base+24(FP), R8
	MOVD twiddles_base+48(FP), R2
	MOVD quarter+72(FP), R3
	ADD  R1<<2, R0, R1

block:
	START_BLOCK

butterfly:
	LOAD_QUARTERS
	SPLIT_FOUR
	STORE_QUARTERS
	CMP R12, R0
	BLO butterfly

	MOVD R6, R0
	MOVD R11, R8
	CMP  R1, R0
	BLO  block
	RET

// func joinSIMD(re []float32, im []float32, twiddles []float32, quarter int)
TEXT ·joinSIMD(SB), NOSPLIT, $0-80
	MOVD re_base+0(FP), R0
	MOVD re_len+8(FP), R1
	MOVD im_base+24(FP), R8
	MOVD twiddles_base+48(FP), R2
	MOVD quarter+72(FP), R3
	ADD  R1<<2, R0, R1

block:
	START_BLOCK

butterfly:
	LOAD_QUARTERS
	JOIN_FOUR
	STORE_QUARTERS
	CMP R12, R0
	BLO butterfly

	MOVD R6, R0
	MOVD R11, R8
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

#define REAL      [V0.S4, V1.S4, V2.S4, V3.S4]
#define IMAGINARY [V4.S4, V5.S4, V6.S4, V7.S4]

// FETCH takes four lanes of two of a leaf's vectors.
#define FETCH(offset, first, second) FMOVQ offset(R3), first; FMOVQ (offset+32)(R3), second

// filterLeavesSIMD takes two vectors at a time, and so four lanes of their leaf. R4 is the way to
// the next four.
//
// func filterLeavesSIMD(re []float32, im []float32, leaves *float32)
TEXT ·filterLeavesSIMD(SB), NOSPLIT, $0-56
	MOVD re_base+0(FP), R0
	MOVD re_len+8(FP), R2
	MOVD im_base+24(FP), R1
	MOVD leaves+48(FP), R3
	MOVD $16, R4
	MOVD $(16^(384-16)), R5

vectors:
	FETCH(0, F30, F31)
	FETCH(64, F24, F25)
	FETCH(128, F26, F27)
	FETCH(192, F28, F29)

	VLD1 (R0), REAL
	VLD1 (R1), IMAGINARY
	TIMES(1, 30, 9)
	TIMES(3, 30, 11)
	MINUS(0, 9, 1)
	PLUS(0, 9, 0)
	MINUS_I(2, 11, 3)
	PLUS_I(2, 11, 2)
	VST1 REAL, (R0)
	VST1 IMAGINARY, (R1)

	VLD4 (R0), REAL      // a block in each lane
	VLD4 (R1), IMAGINARY
	SPLIT_FOUR
	FETCH(256, F8, F9)
	FETCH(320, F10, F11)
	SCALE(0, 8)
	SCALE(1, 9)
	SCALE(2, 10)
	SCALE(3, 11)
	JOIN_FOUR
	VST4 REAL, (R0)
	VST4 IMAGINARY, (R1)

	VLD1   (R0), REAL
	VLD1   (R1), IMAGINARY
	MINUS(0, 1, 9)
	FSUB4S(7, 6, 11)         // the difference over i
	FSUB4S(2, 3, 15)
	PLUS(0, 1, 0)
	PLUS(2, 3, 2)
	OVER(9, 30, 1)
	OVER(11, 30, 3)
	VST1.P REAL, 64(R0)
	VST1.P IMAGINARY, 64(R1)

	ADD  R4, R3
	EOR  R5, R4
	SUBS $16, R2
	BGT  vectors
	RET
