//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The sweeps are scalar: gather instructions measured no faster. What they gain over
// compiled Go comes from prefetching the matrix and from fused multiply-adds.
//
//	R8 offsets    R9 indices    R10 values    SI x    DI y
//	R11 row       R12 rows      R13 a vector over the rows, and R15 a second one
//	AX entry      BX end of the row           CX BX − 3    DX column

#define OPEN(matrix) \
	MOVQ CSR_Offsets(matrix), R8;  \
	MOVQ CSR_Indices(matrix), R9;  \
	MOVQ CSR_Values(matrix), R10;  \
	XORQ R11, R11

// ROWS and NEXT enclose the work on one row.
#define ROWS \
rows:                       \
	CMPQ R11, R12;          \
	JGE  done;              \
	MOVQ 8(R8)(R11*8), BX;  \
	LEAQ -3(BX), CX

#define NEXT \
	INCQ R11;  \
	JMP  rows; \
done:

// ENTRIES applies STEP to each entry of the row, four at a time and then singly.
// STEP takes the entry's offset from AX in indices and in values, and a register.
#define ENTRIES(STEP, AHEAD, four, rest, one, end) \
	MOVQ (R8)(R11*8), AX; \
	CMPQ AX, CX;          \
	JGE  rest;            \
four:                     \
	AHEAD;                \
	STEP(0, 0, X0);       \
	STEP(4, 8, X1);       \
	STEP(8, 16, X2);      \
	STEP(12, 24, X3);     \
	ADDQ $4, AX;          \
	CMPQ AX, CX;          \
	JLT  four;            \
rest:                     \
	CMPQ AX, BX;          \
	JGE  end;             \
one:                      \
	STEP(0, 0, X0);       \
	INCQ AX;              \
	CMPQ AX, BX;          \
	JLT  one;             \
end:

// The scattered accesses leave the hardware prefetcher behind; 256 entries ahead
// covers the latency of memory.
#define AHEAD_ONES PREFETCHT0 2048(R9)(AX*4)
#define AHEAD_VALUES PREFETCHT0 1024(R9)(AX*4); PREFETCHT0 2048(R10)(AX*8)
#define IN_CACHE NOP

#define COLUMN(i) MOVL i(R9)(AX*4), DX

#define DOT_ONES(i, v, sum) \
	COLUMN(i); \
	VADDSD (SI)(DX*8), sum, sum

#define DOT_VALUES(i, v, sum) \
	COLUMN(i); \
	VMOVSD      v(R10)(AX*8), X4; \
	VFMADD231SD (SI)(DX*8), X4, sum

// DOT leaves the row's product with x, plus the intercept X8, in X5.
#define DOT(STEP, AHEAD) \
	VMOVAPD X8, X0;     \
	VXORPD  X1, X1, X1; \
	VXORPD  X2, X2, X2; \
	VXORPD  X3, X3, X3; \
	ENTRIES(STEP, AHEAD, dot4, dotRest, dot1, dotEnd) \
	VADDSD  X2, X1, X1; \
	VADDSD  X3, X0, X0; \
	VADDSD  X1, X0, X5

// The AXPY steps add X5 times the entry to y.
#define AXPY_ONES(i, v, t) \
	COLUMN(i); \
	VADDSD (DI)(DX*8), X5, t;  \
	VMOVSD t, (DI)(DX*8)

#define AXPY_VALUES(i, v, t) \
	COLUMN(i); \
	VMOVSD      v(R10)(AX*8), t;   \
	VFMADD213SD (DI)(DX*8), X5, t; \
	VMOVSD      t, (DI)(DX*8)

#define AXPY(STEP, AHEAD) ENTRIES(STEP, AHEAD, axpy4, axpyRest, axpy1, axpyEnd)

// The PAIR steps add (u·a, w·a²) to a pair, for X5 = (u, w), X6 = (u, 0), X7 = (0, w).
#define PAIR_ONES(i, v, t) \
	MOVL    i(R9)(AX*4), DX;   \
	ADDQ    DX, DX;            \
	VADDPD  (DI)(DX*8), X5, t; \
	VMOVUPD t, (DI)(DX*8)

#define PAIR_VALUES(i, v, t) \
	MOVL        i(R9)(AX*4), DX;   \
	ADDQ        DX, DX;            \
	VMOVDDUP    v(R10)(AX*8), t;   \
	VMOVAPD     X6, X4;            \
	VFMADD231PD t, X7, X4;         \
	VFMADD213PD (DI)(DX*8), X4, t; \
	VMOVUPD     t, (DI)(DX*8)

#define MUL(DOT_STEP, AHEAD) \
	ROWS;                   \
	DOT(DOT_STEP, AHEAD);   \
	VMOVSD X5, (R13)(R11*8); \
	NEXT

#define ADD_TRANS(AXPY_STEP, AHEAD) \
	ROWS;                    \
	VMOVSD (R13)(R11*8), X5; \
	AXPY(AXPY_STEP, AHEAD)   \
	NEXT

// ADD_GRAM leaves the sum of the multipliers in X9.
#define ADD_GRAM(DOT_STEP, AXPY_STEP, AHEAD) \
	VXORPD X9, X9, X9;           \
	ROWS;                        \
	DOT(DOT_STEP, AHEAD);        \
	VMULSD (R13)(R11*8), X5, X5; \
	VADDSD X5, X9, X9;           \
	AXPY(AXPY_STEP, IN_CACHE)    \
	NEXT

// RELAX has the gain in X9.
#define RELAX(DOT_STEP, AXPY_STEP, AHEAD) \
	ROWS;                              \
	DOT(DOT_STEP, AHEAD);              \
	VMOVSD       (R15)(R11*8), X6;     \
	VMOVSD       X5, (R15)(R11*8);     \
	VFNMADD132SD (R13)(R11*8), X6, X5; \
	VFMADD231SD  X5, X9, X8;           \
	AXPY(AXPY_STEP, IN_CACHE)          \
	NEXT

#define ADD_PAIRS(PAIR_STEP, AHEAD) \
	VXORPD  X9, X9, X9;           \
	ROWS;                         \
	VMOVSD  (R13)(R11*8), X6;     \
	VMOVHPD (R15)(R11*8), X9, X7; \
	VORPD   X6, X7, X5;           \
	AXPY(PAIR_STEP, AHEAD)        \
	NEXT

// func mulOnes(a *CSR, z, x []float64, c float64)
TEXT ·mulOnes(SB), NOSPLIT, $0-64
	MOVQ a+0(FP), AX
	MOVQ z_base+8(FP), R13
	MOVQ z_len+16(FP), R12
	MOVQ x_base+32(FP), SI
	VMOVSD c+56(FP), X8
	OPEN(AX)
	MUL(DOT_ONES, AHEAD_ONES)
	RET

// func mulValues(a *CSR, z, x []float64, c float64)
TEXT ·mulValues(SB), NOSPLIT, $0-64
	MOVQ a+0(FP), AX
	MOVQ z_base+8(FP), R13
	MOVQ z_len+16(FP), R12
	MOVQ x_base+32(FP), SI
	VMOVSD c+56(FP), X8
	OPEN(AX)
	MUL(DOT_VALUES, AHEAD_VALUES)
	RET

// func addTransOnes(a *CSR, y, u []float64)
TEXT ·addTransOnes(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), AX
	MOVQ y_base+8(FP), DI
	MOVQ u_base+32(FP), R13
	MOVQ u_len+40(FP), R12
	OPEN(AX)
	ADD_TRANS(AXPY_ONES, AHEAD_ONES)
	RET

// func addTransValues(a *CSR, y, u []float64)
TEXT ·addTransValues(SB), NOSPLIT, $0-56
	MOVQ a+0(FP), AX
	MOVQ y_base+8(FP), DI
	MOVQ u_base+32(FP), R13
	MOVQ u_len+40(FP), R12
	OPEN(AX)
	ADD_TRANS(AXPY_VALUES, AHEAD_VALUES)
	RET

// func addGramOnes(a *CSR, y, w, x []float64, c float64) float64
TEXT ·addGramOnes(SB), NOSPLIT, $0-96
	MOVQ a+0(FP), AX
	MOVQ y_base+8(FP), DI
	MOVQ w_base+32(FP), R13
	MOVQ w_len+40(FP), R12
	MOVQ x_base+56(FP), SI
	VMOVSD c+80(FP), X8
	OPEN(AX)
	ADD_GRAM(DOT_ONES, AXPY_ONES, AHEAD_ONES)
	VMOVSD X9, ret+88(FP)
	RET

// func addGramValues(a *CSR, y, w, x []float64, c float64) float64
TEXT ·addGramValues(SB), NOSPLIT, $0-96
	MOVQ a+0(FP), AX
	MOVQ y_base+8(FP), DI
	MOVQ w_base+32(FP), R13
	MOVQ w_len+40(FP), R12
	MOVQ x_base+56(FP), SI
	VMOVSD c+80(FP), X8
	OPEN(AX)
	ADD_GRAM(DOT_VALUES, AXPY_VALUES, AHEAD_VALUES)
	VMOVSD X9, ret+88(FP)
	RET

// func relaxOnes(a *CSR, x, w, offsets []float64, c, gain float64) float64
TEXT ·relaxOnes(SB), NOSPLIT, $0-104
	MOVQ a+0(FP), AX
	MOVQ x_base+8(FP), SI
	MOVQ SI, DI
	MOVQ w_base+32(FP), R13
	MOVQ w_len+40(FP), R12
	MOVQ offsets_base+56(FP), R15
	VMOVSD c+80(FP), X8
	VMOVSD gain+88(FP), X9
	OPEN(AX)
	RELAX(DOT_ONES, AXPY_ONES, AHEAD_ONES)
	VMOVSD X8, ret+96(FP)
	RET

// func relaxValues(a *CSR, x, w, offsets []float64, c, gain float64) float64
TEXT ·relaxValues(SB), NOSPLIT, $0-104
	MOVQ a+0(FP), AX
	MOVQ x_base+8(FP), SI
	MOVQ SI, DI
	MOVQ w_base+32(FP), R13
	MOVQ w_len+40(FP), R12
	MOVQ offsets_base+56(FP), R15
	VMOVSD c+80(FP), X8
	VMOVSD gain+88(FP), X9
	OPEN(AX)
	RELAX(DOT_VALUES, AXPY_VALUES, AHEAD_VALUES)
	VMOVSD X8, ret+96(FP)
	RET

// func addTransSquaresOnes(a *CSR, pairs, u, w []float64)
TEXT ·addTransSquaresOnes(SB), NOSPLIT, $0-80
	MOVQ a+0(FP), AX
	MOVQ pairs_base+8(FP), DI
	MOVQ u_base+32(FP), R13
	MOVQ u_len+40(FP), R12
	MOVQ w_base+56(FP), R15
	OPEN(AX)
	ADD_PAIRS(PAIR_ONES, AHEAD_ONES)
	RET

// func addTransSquaresValues(a *CSR, pairs, u, w []float64)
TEXT ·addTransSquaresValues(SB), NOSPLIT, $0-80
	MOVQ a+0(FP), AX
	MOVQ pairs_base+8(FP), DI
	MOVQ u_base+32(FP), R13
	MOVQ u_len+40(FP), R12
	MOVQ w_base+56(FP), R15
	OPEN(AX)
	ADD_PAIRS(PAIR_VALUES, AHEAD_VALUES)
	RET
