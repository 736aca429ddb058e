//go:build !purego

#include "textflag.h"

// ROW points next at the row of a after previous. Past the last row it repeats that one.
#define ROW(k, previous, next) \
	LEAQ    (previous)(BX*8), next; \
	CMPQ    DX, $k;                 \
	CMOVQLE previous, next

#define ADD(row, t, left, right) \
	VBROADCASTSD (row)(AX*8), t; \
	VFMADD231PD  Y12, t, left;   \
	VFMADD231PD  Y13, t, right

#define SUBTRACT(left, right) \
	VMOVUPD (DI), Y12;       \
	VMOVUPD 32(DI), Y13;     \
	VSUBPD  left, Y12, Y12;  \
	VSUBPD  right, Y13, Y13; \
	VMOVUPD Y12, (DI);       \
	VMOVUPD Y13, 32(DI);     \
	LEAQ    (DI)(BX*8), DI

// func subtractTileAVX(c *float64, cStride int, a *float64, aStride int, strip *float64, depth, rows int)
TEXT ·subtractTileAVX(SB), NOSPLIT, $0-56
	MOVQ a+16(FP), R8
	MOVQ aStride+24(FP), BX
	MOVQ strip+32(FP), SI
	MOVQ depth+40(FP), CX
	MOVQ rows+48(FP), DX
	ROW(1, R8, R9)
	ROW(2, R9, R10)
	ROW(3, R10, R11)
	ROW(4, R11, R12)
	ROW(5, R12, R13)
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	VXORPD Y8, Y8, Y8
	VXORPD Y9, Y9, Y9
	VXORPD Y10, Y10, Y10
	VXORPD Y11, Y11, Y11
	XORQ AX, AX

column:
	VMOVUPD (SI), Y12
	VMOVUPD 32(SI), Y13
	ADD(R8, Y14, Y0, Y1)
	ADD(R9, Y15, Y2, Y3)
	ADD(R10, Y14, Y4, Y5)
	ADD(R11, Y15, Y6, Y7)
	ADD(R12, Y14, Y8, Y9)
	ADD(R13, Y15, Y10, Y11)
	ADDQ $64, SI
	INCQ AX
	CMPQ AX, CX
	JLT  column

	MOVQ c+0(FP), DI
	MOVQ cStride+8(FP), BX
	SUBTRACT(Y0, Y1)
	SUBTRACT(Y2, Y3)
	SUBTRACT(Y4, Y5)
	SUBTRACT(Y6, Y7)
	SUBTRACT(Y8, Y9)
	SUBTRACT(Y10, Y11)
	VZEROUPPER
	RET
