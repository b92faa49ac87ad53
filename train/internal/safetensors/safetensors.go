// Package safetensors reads and writes Hugging Face's file format for named tensors: the length of
// a JSON header as 8 bytes, the header, and then the values, little-endian and row-major.
package safetensors

import (
	"bufio"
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
	DType   string   `json:"dtype"`
	Shape   []int    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`
}

// Write stores tensors as float32. Equal arguments give equal bytes.
func Write(w io.Writer, tensors map[string]Tensor, metadata map[string]string) error {
	names := slices.Sorted(maps.Keys(tensors))
	entries := map[string]any{}
	if len(metadata) > 0 {
		entries[metadataKey] = metadata
	}
	var end int64
	for _, name := range names {
		start := end
		end += 4 * int64(len(tensors[name].Values))
		entries[name] = entry{"F32", append([]int{}, tensors[name].Dims...), [2]int64{start, end}}
	}
	header, err := json.Marshal(entries)
	if err != nil {
		return err
	}
	for len(header)%8 != 0 {
		header = append(header, ' ')
	}
	// The writer keeps its first error for Flush.
	out := bufio.NewWriterSize(w, 1<<20)
	_, _ = out.Write(append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header...))
	for _, name := range names {
		for chunk := range slices.Chunk(tensors[name].Values, 1<<12) {
			_ = binary.Write(out, binary.LittleEndian, chunk)
		}
	}
	return out.Flush()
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
	entries, start, err := readHeader(r, size)
	if err != nil {
		return nil, err
	}
	tensors := map[string]Tensor{}
	for name, raw := range entries {
		if name == metadataKey || !keep(name) {
			continue
		}
		if tensors[name], err = readTensor(io.NewSectionReader(r, start, size-start), raw); err != nil {
			return nil, fmt.Errorf("tensor %s: %w", name, err)
		}
	}
	return tensors, nil
}

func readHeader(r io.ReaderAt, size int64) (entries map[string]json.RawMessage, end int64, err error) {
	if size < 8 {
		return nil, 0, ErrFormat
	}
	file := io.NewSectionReader(r, 0, size)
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

func readTensor(data *io.SectionReader, raw json.RawMessage) (Tensor, error) {
	var e entry
	if err := json.Unmarshal(raw, &e); err != nil {
		return Tensor{}, err
	}
	decoder, known := decoders[e.DType]
	if !known {
		return Tensor{}, fmt.Errorf("its type %q is not supported; save it as float32", e.DType)
	}
	from := e.Offsets[0]
	to := e.Offsets[1]
	if from < 0 || to < from || to > data.Size() {
		return Tensor{}, fmt.Errorf("it lies at bytes %d to %d of %d, so the file is cut short", from, to, data.Size())
	}
	want := float64(decoder.size) // a float cannot wrap around
	for _, dim := range e.Shape {
		want *= float64(dim)
	}
	if want != float64(to-from) || slices.ContainsFunc(e.Shape, func(dim int) bool { return dim < 0 }) {
		return Tensor{}, fmt.Errorf("its shape %v does not fit its %d bytes", e.Shape, to-from)
	}
	bytes := make([]byte, to-from)
	if _, err := io.ReadFull(io.NewSectionReader(data, from, to-from), bytes); err != nil {
		return Tensor{}, err
	}
	values := make([]float32, (to-from)/decoder.size)
	for i := range values {
		values[i] = decoder.decode(bytes[int64(i)*decoder.size:])
	}
	return Tensor{Dims: e.Shape, Values: values}, nil
}
