// Package safetensors reads and writes Hugging Face's file format for named tensors: the length of
// a JSON header as 8 bytes, the header, and then the values, little-endian and row-major.
package safetensors

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/gomlx/compute/dtypes/bfloat16"
	"github.com/gomlx/compute/dtypes/float16"

	"github.com/eeglake/eeglake/internal/numeric/raw"
)

// Tensor is a row-major tensor. A scalar has no dimensions.
type Tensor struct {
	Dims   []int
	Values []float32
}

const (
	metadataKey   = "__metadata__"
	maxHeaderSize = 100 << 20 // the format's own limit
)

type entry struct {
	name    string
	DType   string   `json:"dtype"`
	Shape   []int    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`
}

// Source gives tensors one at a time, so that they need not all be in memory.
type Source interface {
	Shapes() map[string][]int
	// Values copies a tensor into dst, which has its size.
	Values(dst []float32, name string) error
}

// Tensors is a Source in memory.
type Tensors map[string]Tensor

// Shapes implements Source.
func (t Tensors) Shapes() map[string][]int {
	dims := map[string][]int{}
	for name, tensor := range t {
		dims[name] = tensor.Dims
	}
	return dims
}

// Values implements Source.
func (t Tensors) Values(dst []float32, name string) error {
	copy(dst, t[name].Values)
	return nil
}

// Write stores tensors as float32. Equal arguments give equal bytes.
func Write(w io.Writer, tensors map[string]Tensor, metadata map[string]string) error {
	return WriteFrom(w, Tensors(tensors), metadata)
}

// WriteFrom is Write for a Source.
func WriteFrom(w io.Writer, source Source, metadata map[string]string) error {
	dims := source.Shapes()
	names := slices.Sorted(maps.Keys(dims))
	entries := map[string]any{}
	if len(metadata) > 0 {
		entries[metadataKey] = metadata
	}
	var end int64
	for _, name := range names {
		start := end
		end += 4 * int64(size(dims[name]))
		entries[name] = entry{DType: "F32", Shape: append([]int{}, dims[name]...), Offsets: [2]int64{start, end}}
	}
	header, err := json.Marshal(entries)
	if err != nil {
		return err
	}
	for len(header)%8 != 0 {
		header = append(header, ' ')
	}
	if _, err := w.Write(append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header...)); err != nil {
		return err
	}
	var values []float32
	for _, name := range names {
		values = slices.Grow(values[:0], size(dims[name]))[:size(dims[name])]
		if err := source.Values(values, name); err != nil {
			return err
		}
		if _, err := w.Write(raw.Bytes(values)); err != nil {
			return err
		}
	}
	return nil
}

func size(dims []int) int {
	n := 1
	for _, dim := range dims {
		n *= dim
	}
	return n
}

var decoders = map[string]struct {
	size   int64
	decode func([]byte) float32
}{
	"F32":  {4, func(b []byte) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(b)) }},
	"F64":  {8, func(b []byte) float32 { return float32(math.Float64frombits(binary.LittleEndian.Uint64(b))) }},
	"F16":  {2, func(b []byte) float32 { return float16.Float16(binary.LittleEndian.Uint16(b)).Float32() }},
	"BF16": {2, func(b []byte) float32 { return bfloat16.BFloat16(binary.LittleEndian.Uint16(b)).Float32() }},
	"I64":  {8, func(b []byte) float32 { return float32(int64(binary.LittleEndian.Uint64(b))) }},
	"I32":  {4, func(b []byte) float32 { return float32(int32(binary.LittleEndian.Uint32(b))) }},
}

// ErrFormat is returned for a file that does not start as a safetensors file does.
var ErrFormat = errors.New("not a safetensors file")

// Read returns, as float32, the tensors of a file of the given size whose names pass keep.
func Read(r io.ReaderAt, size int64, keep func(name string) bool) (map[string]Tensor, error) {
	tensors := map[string]Tensor{}
	err := Scan(io.NewSectionReader(r, 0, size), size, keep, func(name string, tensor Tensor) error {
		tensors[name] = tensor
		return nil
	})
	if err != nil {
		return nil, err
	}
	return tensors, nil
}

// Scan is Read in one pass, which hands each tensor to use. It stops behind the last one that it keeps.
func Scan(r io.Reader, size int64, keep func(name string) bool, use func(name string, tensor Tensor) error) error {
	header, start, err := readHeader(r, size)
	if err != nil {
		return err
	}
	var entries []entry
	for name, text := range header {
		if name == metadataKey || !keep(name) {
			continue
		}
		e := entry{name: name}
		err := json.Unmarshal(text, &e)
		if err == nil {
			err = e.check(size - start)
		}
		if err != nil {
			return fmt.Errorf("tensor %s: %w", name, err)
		}
		entries = append(entries, e)
	}
	slices.SortFunc(entries, func(a, b entry) int { return slices.Compare(a.Offsets[:], b.Offsets[:]) })
	var at int64
	for _, e := range entries {
		tensor, err := e.read(r, at)
		if err != nil {
			return fmt.Errorf("tensor %s: %w", e.name, err)
		}
		if err := use(e.name, tensor); err != nil {
			return err
		}
		at = e.Offsets[1]
	}
	return nil
}

func readHeader(file io.Reader, size int64) (entries map[string]json.RawMessage, end int64, err error) {
	if size < 8 {
		return nil, 0, ErrFormat
	}
	var length uint64
	if err := binary.Read(file, binary.LittleEndian, &length); err != nil {
		return nil, 0, err
	}
	if length > uint64(min(size-8, maxHeaderSize)) {
		return nil, 0, ErrFormat
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(file, header); err != nil {
		return nil, 0, err
	}
	if json.Unmarshal(header, &entries) != nil {
		return nil, 0, ErrFormat
	}
	return entries, 8 + int64(length), nil
}

// check says why the entry does not describe a tensor within size bytes of data, if it does not.
func (e entry) check(size int64) error {
	decoder, known := decoders[e.DType]
	if !known {
		return fmt.Errorf("its type %q is not supported; save it as float32", e.DType)
	}
	from := e.Offsets[0]
	to := e.Offsets[1]
	if from < 0 || to < from || to > size {
		return fmt.Errorf("it lies at bytes %d to %d of %d, so the file is cut short", from, to, size)
	}
	want := float64(decoder.size) // a float cannot wrap around
	for _, dim := range e.Shape {
		want *= float64(dim)
	}
	if want != float64(to-from) || slices.ContainsFunc(e.Shape, func(dim int) bool { return dim < 0 }) {
		return fmt.Errorf("its shape %v does not fit its %d bytes", e.Shape, to-from)
	}
	return nil
}

// read takes the tensor from data, of which the given number of bytes has been read.
func (e entry) read(data io.Reader, at int64) (Tensor, error) {
	if e.Offsets[0] < at {
		return Tensor{}, errors.New("it overlaps another, which the format forbids")
	}
	if _, err := io.CopyN(io.Discard, data, e.Offsets[0]-at); err != nil {
		return Tensor{}, err
	}
	bytes := make([]byte, e.Offsets[1]-e.Offsets[0])
	if _, err := io.ReadFull(data, bytes); err != nil {
		return Tensor{}, err
	}
	decoder := decoders[e.DType]
	values := make([]float32, int64(len(bytes))/decoder.size)
	for i := range values {
		values[i] = decoder.decode(bytes[int64(i)*decoder.size:])
	}
	return Tensor{Dims: e.Shape, Values: values}, nil
}
