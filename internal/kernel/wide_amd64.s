//go:build !purego

#include "go_asm.h"
#include "textflag.h"

//	R9 indices    R10 values    DI row      SI table    R15 whether to square
//	AX entry      BX end        R12 bytes in a row      R13 the same, in whole vectors
//	DX the entry's row of the table         R11 that of the entry 8 ahead

// WIDE adds the entry times the row at from to the row at to, for each entry of row BX of
// the matrix at AX.
#define WIDE(from, to) \
	MOVQ CSR_Offsets(AX), R8;     \
	MOVQ CSR_Indices(AX), R9;     \
	MOVQ CSR_Values(AX), R10;     \
	MOVQ (R8)(BX*8), AX;          \
	MOVQ 8(R8)(BX*8), BX;         \
	SHLQ $3, R12;                 \
	MOVQ R12, R13;                \
	ANDQ $-32, R13;               \
	MOVQ $0x3ff0000000000000, DX; \
	VMOVQ DX, X0;                 \
	VBROADCASTSD X0, Y0;          \
	JMP  next;                    \
entry:                            \
	TESTQ R10, R10;               \
	JEQ  weighed;                 \
	VBROADCASTSD (R10)(AX*8), Y0; \
	TESTQ R15, R15;               \
	JEQ  weighed;                 \
	VMULPD Y0, Y0, Y0;            \
weighed:                          \
	MOVL (R9)(AX*4), DX;          \
	IMULQ R12, DX;                \
	ADDQ SI, DX;                  \
	MOVL 32(R9)(AX*4), R11;       \
	IMULQ R12, R11;               \
	ADDQ SI, R11;                 \
	PREFETCHT0 -8(R11)(R12*1);    \
	XORQ CX, CX;                  \
four:                             \
	PREFETCHT0 (R11)(CX*1);       \
	VMOVUPD (to)(CX*1), Y1;       \
	VFMADD231PD (from)(CX*1), Y0, Y1; \
	VMOVUPD Y1, (to)(CX*1);       \
	ADDQ $32, CX;                 \
	CMPQ CX, R13;                 \
	JLT  four;                    \
	JMP  rest;                    \
one:                              \
	VMOVSD (to)(CX*1), X1;        \
	VFMADD231SD (from)(CX*1), X0, X1; \
	VMOVSD X1, (to)(CX*1);        \
	ADDQ $8, CX;                  \
rest:                             \
	CMPQ CX, R12;                 \
	JLT  one;                     \
	INCQ AX;                      \
next:                             \
	CMPQ AX, BX;                  \
	JLT  entry;                   \
	VZEROUPPER

// func gatherRowsAVX(a *CSR, i int, row, table []float64)
TEXT ·gatherRowsAVX(SB), NOSPLIT, $0-64
	MOVQ a+0(FP), AX
	MOVQ i+8(FP), BX
	MOVQ row_base+16(FP), DI
	MOVQ row_len+24(FP), R12
	MOVQ table_base+40(FP), SI
	XORQ R15, R15
	WIDE(DX, DI)
	RET

// func scatterRowsAVX(a *CSR, i int, row, table []float64, squared bool)
TEXT ·scatterRowsAVX(SB), NOSPLIT, $0-65
	MOVQ a+0(FP), AX
	MOVQ i+8(FP), BX
	MOVQ row_base+16(FP), DI
	MOVQ row_len+24(FP), R12
	MOVQ table_base+40(FP), SI
	MOVBQZX squared+64(FP), R15
	WIDE(DI, DX)
	RET
