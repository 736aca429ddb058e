package kernel

import "unsafe"

// These are the plain Go twins of the sweeps in sweep_amd64.s.

func mulGo(a CSR, z, x []float64, c float64) {
	for i := range z {
		z[i] = c + a.dot(i, x)
	}
}

func addTransGo(a CSR, y, u []float64) {
	for i, t := range u {
		a.axpy(i, y, t)
	}
}

func addGramGo(a CSR, y, w, x []float64, c float64) (sum float64) {
	for i := range w {
		t := w[i] * (c + a.dot(i, x))
		a.axpy(i, y, t)
		sum += t
	}
	return sum
}

func relaxGo(a CSR, x, w, offsets []float64, c, gain float64) float64 {
	for i := range w {
		z := c + a.dot(i, x)
		t := offsets[i] - w[i]*z
		a.axpy(i, x, t)
		offsets[i] = z
		c += gain * t
	}
	return c
}

func addTransSquaresGo(a CSR, pairs, u, w []float64) {
	for i, t := range u {
		s := w[i]
		indices, values := a.Row(i)
		if values == nil {
			for _, j := range indices {
				*at(pairs, 2*int(j)) += t
				*at(pairs, 2*int(j)+1) += s
			}
			continue
		}
		for k, j := range indices {
			v := *at(values, k)
			*at(pairs, 2*int(j)) += t * v
			*at(pairs, 2*int(j)+1) += s * v * v
		}
	}
}

// at returns &s[i] without a bounds check.
func at[T any, I int | int32 | int64](s []T, i I) *T {
	var zero T
	return (*T)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(s)), uintptr(i)*unsafe.Sizeof(zero)))
}

func (a *CSR) dot(i int, x []float64) float64 {
	k, end, ind, val := *at(a.Offsets, i), *at(a.Offsets, i+1), a.Indices, a.Values
	var s0, s1, s2, s3 float64
	if val == nil {
		for ; k+4 <= end; k += 4 {
			s0 += *at(x, *at(ind, k))
			s1 += *at(x, *at(ind, k+1))
			s2 += *at(x, *at(ind, k+2))
			s3 += *at(x, *at(ind, k+3))
		}
		for ; k < end; k++ {
			s0 += *at(x, *at(ind, k))
		}
		return (s0 + s1) + (s2 + s3)
	}
	for ; k+4 <= end; k += 4 {
		s0 += *at(val, k) * *at(x, *at(ind, k))
		s1 += *at(val, k+1) * *at(x, *at(ind, k+1))
		s2 += *at(val, k+2) * *at(x, *at(ind, k+2))
		s3 += *at(val, k+3) * *at(x, *at(ind, k+3))
	}
	for ; k < end; k++ {
		s0 += *at(val, k) * *at(x, *at(ind, k))
	}
	return (s0 + s1) + (s2 + s3)
}

func (a *CSR) axpy(i int, y []float64, t float64) {
	k, end, ind, val := *at(a.Offsets, i), *at(a.Offsets, i+1), a.Indices, a.Values
	if val == nil {
		for ; k+4 <= end; k += 4 {
			*at(y, *at(ind, k)) += t
			*at(y, *at(ind, k+1)) += t
			*at(y, *at(ind, k+2)) += t
			*at(y, *at(ind, k+3)) += t
		}
		for ; k < end; k++ {
			*at(y, *at(ind, k)) += t
		}
		return
	}
	for ; k+4 <= end; k += 4 {
		*at(y, *at(ind, k)) += t * *at(val, k)
		*at(y, *at(ind, k+1)) += t * *at(val, k+1)
		*at(y, *at(ind, k+2)) += t * *at(val, k+2)
		*at(y, *at(ind, k+3)) += t * *at(val, k+3)
	}
	for ; k < end; k++ {
		*at(y, *at(ind, k)) += t * *at(val, k)
	}
}
