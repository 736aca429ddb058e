//go:build !purego

#include "textflag.h"

// AX counts bytes, up to CX. DI, SI, R8 and R9 are the slices, in order.

#define AT(slice, offset) offset(slice)(AX*1)

// MAGNITUDE makes Y15 the mask that clears a sign.
#define MAGNITUDE VPCMPEQQ Y15, Y15, Y15; VPSRLQ $1, Y15, Y15

// REDUCE folds STEP over the slices into four accumulators, which hides its latency,
// and leaves their combination in X0.
#define REDUCE(STEP, COMBINE) \
	VXORPD Y0, Y0, Y0;       \
	VXORPD Y1, Y1, Y1;       \
	VXORPD Y2, Y2, Y2;       \
	VXORPD Y3, Y3, Y3;       \
	XORQ   AX, AX;           \
	SHLQ   $3, CX;           \
	MOVQ   CX, BX;           \
	ANDQ   $-128, BX;        \
	JEQ    one;              \
four:                        \
	STEP(0, Y0);             \
	STEP(32, Y1);            \
	STEP(64, Y2);            \
	STEP(96, Y3);            \
	ADDQ   $128, AX;         \
	CMPQ   AX, BX;           \
	JLT    four;             \
	JMP    rest;             \
one:                         \
	STEP(0, Y0);             \
	ADDQ   $32, AX;          \
rest:                        \
	CMPQ   AX, CX;           \
	JLT    one;              \
	COMBINE Y1, Y0, Y0;      \
	COMBINE Y3, Y2, Y2;      \
	COMBINE Y2, Y0, Y0;      \
	VEXTRACTF128 $1, Y0, X1; \
	COMBINE X1, X0, X0;      \
	VUNPCKHPD X0, X0, X1;    \
	COMBINE X1, X0, X0;      \
	VZEROUPPER

#define DOT(o, sum) VMOVUPD AT(DI, o), Y4; VFMADD231PD AT(SI, o), Y4, sum
#define DOT3(o, sum) VMOVUPD AT(DI, o), Y4; VMULPD AT(SI, o), Y4, Y4; VFMADD231PD AT(R8, o), Y4, sum
#define SUM(o, sum) VADDPD AT(DI, o), sum, sum
#define SUM_ABS(o, sum) VANDPD AT(DI, o), Y15, Y4; VADDPD Y4, sum, sum
#define MAX_ABS(o, top) VANDPD AT(DI, o), Y15, Y4; VMAXPD top, Y4, top

// MAP and STORE enclose the instructions that compute Y0 for one place in DI. They do
// not fuse, so that they round as the Go loops do.
#define MAP \
	XORQ AX, AX; \
	SHLQ $3, CX; \
loop:

#define STORE \
	VMOVUPD Y0, AT(DI, 0); \
	ADDQ    $32, AX;       \
	CMPQ    AX, CX;        \
	JLT     loop;          \
	VZEROUPPER

// func dotAVX(x, y []float64) float64
TEXT ·dotAVX(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ y_base+24(FP), SI
	REDUCE(DOT, VADDPD)
	VMOVSD X0, ret+48(FP)
	RET

// func dot3AVX(x, w, y []float64) float64
TEXT ·dot3AVX(SB), NOSPLIT, $0-80
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ w_base+24(FP), SI
	MOVQ y_base+48(FP), R8
	REDUCE(DOT3, VADDPD)
	VMOVSD X0, ret+72(FP)
	RET

// func sumAVX(x []float64) float64
TEXT ·sumAVX(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	REDUCE(SUM, VADDPD)
	VMOVSD X0, ret+24(FP)
	RET

// func sumAbsAVX(x []float64) float64
TEXT ·sumAbsAVX(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MAGNITUDE
	REDUCE(SUM_ABS, VADDPD)
	VMOVSD X0, ret+24(FP)
	RET

// func maxAbsAVX(x []float64) float64
TEXT ·maxAbsAVX(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MAGNITUDE
	REDUCE(MAX_ABS, VMAXPD)
	VMOVSD X0, ret+24(FP)
	RET

// func addScaledAVX(dst, x, y []float64, alpha float64)
TEXT ·addScaledAVX(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), R8
	VBROADCASTSD alpha+72(FP), Y14
	MAP
	VMULPD AT(R8, 0), Y14, Y0
	VADDPD AT(SI, 0), Y0, Y0
	STORE
	RET

// func addProductAVX(dst, x, w, y []float64)
TEXT ·addProductAVX(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ w_base+48(FP), R8
	MOVQ y_base+72(FP), R9
	MAP
	VMOVUPD AT(R8, 0), Y0
	VMULPD AT(R9, 0), Y0, Y0
	VADDPD AT(SI, 0), Y0, Y0
	STORE
	RET

// func addScaledProductAVX(dst, x, y []float64, alpha float64)
TEXT ·addScaledProductAVX(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), R8
	VBROADCASTSD alpha+72(FP), Y14
	MAP
	VMULPD AT(SI, 0), Y14, Y0
	VMULPD AT(R8, 0), Y0, Y0
	VADDPD AT(DI, 0), Y0, Y0
	STORE
	RET

// func mulAVX(dst, x, y []float64)
TEXT ·mulAVX(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), R8
	MAP
	VMOVUPD AT(SI, 0), Y0
	VMULPD AT(R8, 0), Y0, Y0
	STORE
	RET

// func divAVX(dst, x, y []float64)
TEXT ·divAVX(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), R8
	MAP
	VMOVUPD AT(SI, 0), Y0
	VDIVPD AT(R8, 0), Y0, Y0
	STORE
	RET

// func inverseHypotAVX(dst, x []float64, square, one float64)
TEXT ·inverseHypotAVX(SB), NOSPLIT, $0-64
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	VBROADCASTSD square+48(FP), Y14
	VBROADCASTSD one+56(FP), Y13
	MAP
	VMOVUPD AT(SI, 0), Y0
	VMULPD  Y0, Y0, Y0
	VADDPD  Y14, Y0, Y0
	VSQRTPD Y0, Y0
	VDIVPD  Y0, Y13, Y0
	STORE
	RET

// func affineAVX(dst, x []float64, alpha, beta float64)
TEXT ·affineAVX(SB), NOSPLIT, $0-64
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	VBROADCASTSD alpha+48(FP), Y14
	VBROADCASTSD beta+56(FP), Y13
	MAP
	VMULPD AT(SI, 0), Y14, Y0
	VADDPD Y13, Y0, Y0
	STORE
	RET

// func absAVX(dst, x []float64)
TEXT ·absAVX(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MAGNITUDE
	MAP
	VANDPD AT(SI, 0), Y15, Y0
	STORE
	RET

// func atLeastAVX(dst, x []float64, floor float64)
TEXT ·atLeastAVX(SB), NOSPLIT, $0-56
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	VBROADCASTSD floor+48(FP), Y14
	MAP
	VMAXPD AT(SI, 0), Y14, Y0 // the memory operand wins if it is NaN
	STORE
	RET

// func clipAVX(dst, x []float64, lo, hi float64)
TEXT ·clipAVX(SB), NOSPLIT, $0-64
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	VBROADCASTSD lo+48(FP), Y14
	VBROADCASTSD hi+56(FP), Y13
	MAP
	VMAXPD AT(SI, 0), Y14, Y0
	VMINPD Y0, Y13, Y0
	STORE
	RET

// func minAVX(dst, x, y []float64)
TEXT ·minAVX(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), R8
	MAP
	VMOVUPD AT(R8, 0), Y0
	VMINPD AT(SI, 0), Y0, Y0
	STORE
	RET

// func maxAVX(dst, x, y []float64)
TEXT ·maxAVX(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ y_base+48(FP), R8
	MAP
	VMOVUPD AT(R8, 0), Y0
	VMAXPD AT(SI, 0), Y0, Y0
	STORE
	RET

// func equalAVX(x, y []float64) bool
TEXT ·equalAVX(SB), NOSPLIT, $0-49
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ y_base+24(FP), SI
	MAP
	VMOVUPD AT(DI, 0), Y0
	VCMPPD  $4, AT(SI, 0), Y0, Y0 // unequal or unordered
	VTESTPD Y0, Y0
	JNE     done
	ADDQ    $32, AX
	CMPQ    AX, CX
	JLT     loop
done:
	SETEQ ret+48(FP)
	VZEROUPPER
	RET

// func fillAVX(dst []float64, v float64)
TEXT ·fillAVX(SB), NOSPLIT, $0-32
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	VBROADCASTSD v+24(FP), Y0
	MAP
	STORE
	RET

// func powAVX(x []float64, p, top uint64)
TEXT ·powAVX(SB), NOSPLIT, $0-40
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ p+24(FP), R10
	MOVQ top+32(FP), R11
	MAP
	VMOVUPD AT(DI, 0), Y1
	VMOVAPD Y1, Y0
	MOVQ R11, BX
bit:
	SHRQ $1, BX
	JEQ raised
	VMULPD Y0, Y0, Y0
	TESTQ BX, R10
	JEQ bit
	VMULPD Y1, Y0, Y0
	JMP bit
raised:
	STORE
	RET
