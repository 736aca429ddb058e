// Package glmnet runs R's glmnet as a peer, and finds the threshold at which it is as accurate as
// the solver.
package glmnet

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/msbacon/msbacon-sparse/bench/internal/process"
	"github.com/msbacon/msbacon-sparse/internal/dev/workload"
)

//go:embed glmnet.R
var script []byte

// Find returns an error if R or glmnet is not installed.
func Find(ctx context.Context, rscript string) error {
	if exec.CommandContext(ctx, rscript, "-e", `invisible(find.package("glmnet"))`).Run() != nil {
		return fmt.Errorf("cannot find %s with the package glmnet", rscript)
	}
	return nil
}

// A Peer is glmnet with one set of data, which its calls see as x and y.
type Peer struct {
	rscript, dir string
	data         workload.Data
}

// New writes the data to dir, which the peer uses until the caller removes it.
func New(rscript, dir string, data workload.Data) (*Peer, error) {
	p := &Peer{rscript, dir, data}
	if err := cmp.Or(os.MkdirAll(filepath.Join(dir, "in"), 0o777), os.MkdirAll(filepath.Join(dir, "out"), 0o777)); err != nil {
		return nil, err
	}
	rows, cols := data.A.Dims()
	offsets, indices, values := data.A.Raw()
	if values == nil {
		values = slices.Repeat([]float64{1}, len(indices))
	}
	return p, errors.Join(
		os.WriteFile(filepath.Join(dir, "glmnet.R"), script, 0o666),
		p.Set("csr_dims", []float64{float64(rows), float64(cols)}),
		p.Set("csr_offsets", toFloats(offsets)), p.Set("csr_indices", toFloats(indices)), p.Set("csr_values", values),
		p.Set("y", data.Y))
}

// Set gives later calls a vector of that name.
func (p *Peer) Set(name string, values []float64) error {
	raw, err := binary.Append(nil, binary.LittleEndian, values)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(p.dir, "in", name), raw, 0o666)
}

// SetFolds gives later calls the vector foldid, from folds that are counted from 0.
func (p *Peer) SetFolds(foldOf []int) error {
	ids := toFloats(foldOf)
	for i := range ids {
		ids[i]++
	}
	return p.Set("foldid", ids)
}

// A Path is the outcome of a call.
type Path struct {
	// Seconds is the time of the call alone, without starting R or building the matrix.
	Seconds float64
	// Lambda has an entry for each fit. It is shorter than was asked for if one did not converge.
	Lambda []float64
	// Deviance is the mean held-out deviance of each fit, for cv.glmnet.
	Deviance []float64

	cols, outputs int
	// nonzeros holds triples: a fit, a place among its intercepts and coefficients, and the value there.
	nonzeros []float64
}

// Fit returns the kth fit, with the outputs of each column in turn.
func (p *Path) Fit(k int) (coef, intercept []float64) {
	all := make([]float64, (1+p.cols)*p.outputs)
	for entry := range slices.Chunk(p.nonzeros, 3) {
		if int(entry[0]) == k {
			all[int(entry[1])] = entry[2]
		}
	}
	return all[p.outputs:], all[:p.outputs]
}

// Call evaluates an R expression that calls glmnet or cv.glmnet, on one thread.
func (p *Peer) Call(ctx context.Context, call string) (*Path, error) {
	if _, err := (process.Meter{}).Run(ctx, 1, p.rscript, filepath.Join(p.dir, "glmnet.R"), p.dir, call); err != nil {
		return nil, fmt.Errorf("%s: %w", call, err)
	}
	path := new(Path)
	var seconds, outputs []float64
	for name, dst := range map[string]*[]float64{"seconds": &seconds, "outputs": &outputs, "lambda": &path.Lambda, "cvm": &path.Deviance, "nonzeros": &path.nonzeros} {
		raw, err := os.ReadFile(filepath.Join(p.dir, "out", name))
		if err != nil {
			return nil, err
		}
		*dst = make([]float64, len(raw)/8)
		if _, err := binary.Decode(raw, binary.LittleEndian, *dst); err != nil {
			return nil, err
		}
	}
	_, path.cols = p.data.A.Dims()
	path.Seconds, path.outputs = seconds[0], int(outputs[0])
	return path, nil
}

func toFloats[T int | int32 | int64](values []T) []float64 {
	converted := make([]float64, len(values))
	for k, v := range values {
		converted[k] = float64(v)
	}
	return converted
}
