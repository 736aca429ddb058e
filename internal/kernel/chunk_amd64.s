//go:build !purego

#include "textflag.h"

// Four rows of a tile are summed in Y0 to Y7. A row of b is in Y8 and Y9.

#define ADD(offset, t, left, right) \
	VBROADCASTSD offset(R8)(AX*8), t; \
	VFMADD231PD  Y8, t, left;         \
	VFMADD231PD  Y9, t, right

#define STORE(left, right) \
	VADDPD  (DI), left, left;     \
	VADDPD  32(DI), right, right; \
	VMOVUPD left, (DI);           \
	VMOVUPD right, 32(DI);        \
	LEAQ    (DI)(BX*8), DI

// func addHalfTile(tile *float64, stride int, a, b *float64, n int)
TEXT ·addHalfTile(SB), NOSPLIT, $0-40
	MOVQ tile+0(FP), DI
	MOVQ stride+8(FP), BX
	MOVQ a+16(FP), R8
	MOVQ b+24(FP), SI
	MOVQ n+32(FP), CX
	LEAQ (DI)(BX*8), DX
	PREFETCHT0 32(DI)
	PREFETCHT0 32(DX)
	PREFETCHT0 32(DX)(BX*8)
	LEAQ (DX)(BX*8), DX
	PREFETCHT0 32(DX)(BX*8)
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	XORQ AX, AX

row:
	VMOVUPD (SI)(AX*8), Y8
	VMOVUPD 32(SI)(AX*8), Y9
	ADD(0, Y10, Y0, Y1)
	ADD(8, Y11, Y2, Y3)
	ADD(16, Y12, Y4, Y5)
	ADD(24, Y13, Y6, Y7)
	ADDQ $8, AX
	CMPQ AX, CX
	JLT  row

	STORE(Y0, Y1)
	STORE(Y2, Y3)
	STORE(Y4, Y5)
	STORE(Y6, Y7)
	VZEROUPPER
	RET
