//go:build !purego

#include "textflag.h"

// Neither vector is empty.
//
//	SI the next column of a panel    DI the row vector, and CX what is left of it
//	R8 the column vector, and DX its length        AX the position in it

// A column of a panel goes to Y4 to Y7. The prefetches run ahead of the page boundaries that stop
// the hardware's.
#define DOUBLES \
	PREFETCHT0 4096(SI); \
	PREFETCHT0 4160(SI); \
	VMOVUPD (SI), Y4;    \
	VMOVUPD 32(SI), Y5;  \
	VMOVUPD 64(SI), Y6;  \
	VMOVUPD 96(SI), Y7;  \
	ADDQ    $128, SI

#define SINGLES \
	PREFETCHT0 4096(SI);  \
	VCVTPS2PD (SI), Y4;   \
	VCVTPS2PD 16(SI), Y5; \
	VCVTPS2PD 32(SI), Y6; \
	VCVTPS2PD 48(SI), Y7; \
	ADDQ      $64, SI

// A panel's part of the row vector is in Y0 to Y3.
#define PANEL \
	VMOVUPD (DI), Y0;   \
	VMOVUPD 32(DI), Y1; \
	VMOVUPD 64(DI), Y2; \
	VMOVUPD 96(DI), Y3; \
	XORQ    AX, AX

#define NEXT(panel) \
	ADDQ $128, DI; \
	SUBQ $16, CX;  \
	JGT  panel;    \
	VZEROUPPER;    \
	RET

#define ADD(LOAD) \
panel:                           \
	PANEL;                       \
column:                          \
	LOAD;                        \
	VBROADCASTSD (R8)(AX*8), Y8; \
	VFMADD231PD  Y4, Y8, Y0;     \
	VFMADD231PD  Y5, Y8, Y1;     \
	VFMADD231PD  Y6, Y8, Y2;     \
	VFMADD231PD  Y7, Y8, Y3;     \
	INCQ         AX;             \
	CMPQ         AX, DX;         \
	JLT          column;         \
	VMOVUPD      Y0, (DI);       \
	VMOVUPD      Y1, 32(DI);     \
	VMOVUPD      Y2, 64(DI);     \
	VMOVUPD      Y3, 96(DI);     \
	NEXT(panel)

#define AS_IS NOP
#define SQUARE VMULPD Y4, Y4, Y4; VMULPD Y5, Y5, Y5; VMULPD Y6, Y6, Y6; VMULPD Y7, Y7, Y7

#define ADD_TRANS(LOAD, MAP, panel, column) \
panel:                              \
	PANEL;                          \
column:                             \
	LOAD;                           \
	MAP;                            \
	VMULPD      Y0, Y4, Y4;         \
	VFMADD231PD Y1, Y5, Y4;         \
	VFMADD231PD Y2, Y6, Y4;         \
	VFMADD231PD Y3, Y7, Y4;         \
	VADDPD      (R8)(AX*8), Y4, Y4; \
	VMOVUPD     Y4, (R8)(AX*8);     \
	ADDQ        $4, AX;             \
	CMPQ        AX, DX;             \
	JLT         column;             \
	NEXT(panel)

// func addSingles(a *float32, z, x []float64)
TEXT ·addSingles(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), SI
	MOVQ z_base+8(FP), DI
	MOVQ z_len+16(FP), CX
	MOVQ x_base+32(FP), R8
	MOVQ x_len+40(FP), DX
	ADD(SINGLES)

// func addDoubles(a *float64, z, x []float64)
TEXT ·addDoubles(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), SI
	MOVQ z_base+8(FP), DI
	MOVQ z_len+16(FP), CX
	MOVQ x_base+32(FP), R8
	MOVQ x_len+40(FP), DX
	ADD(DOUBLES)

// func addTransSingles(a *float32, y, u []float64, squared bool)
TEXT ·addTransSingles(SB), NOSPLIT, $0-57
	MOVQ a+0(FP), SI
	MOVQ y_base+8(FP), R8
	MOVQ y_len+16(FP), DX
	MOVQ u_base+32(FP), DI
	MOVQ u_len+40(FP), CX
	CMPB squared+56(FP), $0
	JNE  squares
	ADD_TRANS(SINGLES, AS_IS, entries, entry)
	ADD_TRANS(SINGLES, SQUARE, squares, square)

// func addTransDoubles(a *float64, y, u []float64, squared bool)
TEXT ·addTransDoubles(SB), NOSPLIT, $0-57
	MOVQ a+0(FP), SI
	MOVQ y_base+8(FP), R8
	MOVQ y_len+16(FP), DX
	MOVQ u_base+32(FP), DI
	MOVQ u_len+40(FP), CX
	CMPB squared+56(FP), $0
	JNE  squares
	ADD_TRANS(DOUBLES, AS_IS, entries, entry)
	ADD_TRANS(DOUBLES, SQUARE, squares, square)
