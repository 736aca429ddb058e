//go:build !purego

#include "textflag.h"

// CONSTANT defines four copies of a number, to serve as a vector operand.
#define CONSTANT(name, value) \
	DATA name<>+0(SB)/8, value;  \
	DATA name<>+8(SB)/8, value;  \
	DATA name<>+16(SB)/8, value; \
	DATA name<>+24(SB)/8, value; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

CONSTANT(one, $1.0)
CONSTANT(log2E, $1.4426950408889634)

// log 2 in two parts, of which the first has 32 bits and so multiplies exactly.
CONSTANT(ln2Hi, $0.6931471803691238)
CONSTANT(ln2Lo, $1.9082149292705877e-10)

// Beyond ±750, exp is 0 or +Inf.
CONSTANT(expLeast, $-750.0)
CONSTANT(expMost, $750.0)

// 1/k!, the series of exp.
CONSTANT(exp2, $0.5)
CONSTANT(exp3, $0.16666666666666666)
CONSTANT(exp4, $0.041666666666666664)
CONSTANT(exp5, $0.008333333333333333)
CONSTANT(exp6, $0.001388888888888889)
CONSTANT(exp7, $0.0001984126984126984)
CONSTANT(exp8, $2.48015873015873e-05)
CONSTANT(exp9, $2.7557319223985893e-06)
CONSTANT(exp10, $2.755731922398589e-07)
CONSTANT(exp11, $2.505210838544172e-08)
CONSTANT(exp12, $2.08767569878681e-09)
CONSTANT(exp13, $1.6059043836821613e-10)

// 2/k, the series of 2·atanh.
CONSTANT(log3, $0.6666666666666666)
CONSTANT(log5, $0.4)
CONSTANT(log7, $0.2857142857142857)
CONSTANT(log9, $0.2222222222222222)
CONSTANT(log11, $0.18181818181818182)
CONSTANT(log13, $0.15384615384615385)
CONSTANT(log15, $0.13333333333333333)
CONSTANT(log17, $0.11764705882352941)
CONSTANT(log19, $0.10526315789473684)
CONSTANT(log21, $0.09523809523809523)

// Bit patterns: √½; that of 1 less that of √½; a mantissa's mask; 2⁵², and 2⁵² + 1023.
CONSTANT(rootHalf, $0x3fe6a09e667f3bcd)
CONSTANT(toRootHalf, $0x95f619980c433)
CONSTANT(mantissa, $0xfffffffffffff)
CONSTANT(two52, $0x4330000000000000)
CONSTANT(two52Bias, $0x43300000000003ff)

// Adding 1.5·2⁵² + 2046 rounds to a whole number k, and leaves k + 2046 in the low bits.
CONSTANT(rounder, $0x43380000000007fe)
CONSTANT(lowBits, $0xfff)

// A window of 32 bytes on this table is a mask of the first 1, 2 or 3 lanes.
DATA  tail<>+0(SB)/8, $-1
DATA  tail<>+8(SB)/8, $-1
DATA  tail<>+16(SB)/8, $-1
GLOBL tail<>(SB), RODATA|NOPTR, $48

// EXP sets Y0 = exp Y0 as 2ᵏ·exp r, with |r| ≤ ½·log 2. It multiplies by 2ᵏ in two halves,
// so that overflow and gradual underflow come out right.
#define EXP \
	VMOVUPD expLeast<>(SB), Y1; \
	VMAXPD Y0, Y1, Y0; \
	VMOVUPD expMost<>(SB), Y1; \
	VMINPD Y0, Y1, Y0; \
	VMOVUPD rounder<>(SB), Y2; \
	VFMADD231PD log2E<>(SB), Y0, Y2; \
	VSUBPD rounder<>(SB), Y2, Y1; \
	VFNMADD231PD ln2Hi<>(SB), Y1, Y0; \
	VFNMADD231PD ln2Lo<>(SB), Y1, Y0; \
	VMOVUPD exp13<>(SB), Y1; \
	VFMADD213PD exp12<>(SB), Y0, Y1; \
	VFMADD213PD exp11<>(SB), Y0, Y1; \
	VFMADD213PD exp10<>(SB), Y0, Y1; \
	VFMADD213PD exp9<>(SB), Y0, Y1; \
	VFMADD213PD exp8<>(SB), Y0, Y1; \
	VFMADD213PD exp7<>(SB), Y0, Y1; \
	VFMADD213PD exp6<>(SB), Y0, Y1; \
	VFMADD213PD exp5<>(SB), Y0, Y1; \
	VFMADD213PD exp4<>(SB), Y0, Y1; \
	VFMADD213PD exp3<>(SB), Y0, Y1; \
	VFMADD213PD exp2<>(SB), Y0, Y1; \
	VFMADD213PD Y15, Y0, Y1; \
	VFMADD213PD Y15, Y1, Y0; \
	VPAND lowBits<>(SB), Y2, Y2; \
	VPSRLQ $1, Y2, Y3; \
	VPSUBQ Y3, Y2, Y2; \
	VPSLLQ $52, Y3, Y3; \
	VPSLLQ $52, Y2, Y2; \
	VMULPD Y3, Y0, Y0; \
	VMULPD Y2, Y0, Y0

// LOG_PLUS sets Y0 = log Y0 + Y6, for a small Y6. With Y0 = 2ᵏ(1 + f), √½ ≤ 1 + f < √2, and
// s = f/(2 + f), log(1 + f) = 2·atanh s = f − s(f − R), where R = ⅔s² + ⅖s⁴ + ….
#define LOG_PLUS \
	VPADDQ toRootHalf<>(SB), Y0, Y0; \
	VPSRLQ $52, Y0, Y1; \
	VPOR two52<>(SB), Y1, Y1; \
	VSUBPD two52Bias<>(SB), Y1, Y1; \
	VPAND mantissa<>(SB), Y0, Y0; \
	VPADDQ rootHalf<>(SB), Y0, Y0; \
	VADDPD Y15, Y0, Y2; \
	VSUBPD Y15, Y0, Y0; \
	VDIVPD Y2, Y0, Y2; \
	VMULPD Y2, Y2, Y3; \
	VMOVUPD log21<>(SB), Y4; \
	VFMADD213PD log19<>(SB), Y3, Y4; \
	VFMADD213PD log17<>(SB), Y3, Y4; \
	VFMADD213PD log15<>(SB), Y3, Y4; \
	VFMADD213PD log13<>(SB), Y3, Y4; \
	VFMADD213PD log11<>(SB), Y3, Y4; \
	VFMADD213PD log9<>(SB), Y3, Y4; \
	VFMADD213PD log7<>(SB), Y3, Y4; \
	VFMADD213PD log5<>(SB), Y3, Y4; \
	VFMADD213PD log3<>(SB), Y3, Y4; \
	VFMSUB213PD Y0, Y3, Y4; \
	VFMADD231PD ln2Lo<>(SB), Y1, Y6; \
	VFMADD231PD Y4, Y2, Y6; \
	VADDPD Y6, Y0, Y0; \
	VFMADD231PD ln2Hi<>(SB), Y1, Y0

// x − x is 0, unless x is NaN or infinite.
#define LOG VSUBPD Y0, Y0, Y6; LOG_PLUS

// LOG1P corrects log u, where u = 1 + x is rounded, by (x − (u − 1))/u.
#define LOG1P \
	VADDPD Y15, Y0, Y1; \
	VSUBPD Y15, Y1, Y6; \
	VSUBPD Y6, Y0, Y6; \
	VDIVPD Y1, Y6, Y6; \
	VMOVAPD Y1, Y0; \
	LOG_PLUS

// MAP applies FUNCTION to the CX numbers at SI and writes them at DI, the last few under a mask.
#define MAP(FUNCTION) \
	VMOVUPD one<>(SB), Y15;   \
	JMP     next;             \
four:                         \
	VMOVUPD (SI), Y0;         \
	FUNCTION;                 \
	VMOVUPD Y0, (DI);         \
	ADDQ    $32, SI;          \
	ADDQ    $32, DI;          \
next:                         \
	SUBQ    $4, CX;           \
	JGE     four;             \
	NOTQ    CX;               \
	CMPQ    CX, $3;           \
	JEQ     done;             \
	LEAQ    tail<>(SB), AX;   \
	VMOVUPD (AX)(CX*8), Y14;  \
	VMASKMOVPD (SI), Y14, Y0; \
	FUNCTION;                 \
	VMASKMOVPD Y0, Y14, (DI); \
done:                         \
	VZEROUPPER

// func expAVX(dst, x []float64)
TEXT ·expAVX(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MAP(EXP)
	RET

// func logAVX(dst, x []float64)
TEXT ·logAVX(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MAP(LOG)
	RET

// func log1pAVX(dst, x []float64)
TEXT ·log1pAVX(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MAP(LOG1P)
	RET
