// Package npy reads and writes arrays of numbers in NumPy's .npy format.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const (
	magic          = "\x93NUMPY"
	alignment      = 64 // of the data, which lets NumPy map it
	maxHeaderBytes = 1 << 16
)

// Header returns the start of a file of little-endian floats of 2, 4 or 8 bytes, which follow it in C order.
func Header(floatBytes int, shape ...int) []byte {
	var sizes strings.Builder
	for _, size := range shape {
		fmt.Fprintf(&sizes, "%d,", size)
	}
	text := fmt.Sprintf("{'descr': '<f%d', 'fortran_order': False, 'shape': (%s), }", floatBytes, &sizes)
	const before = len(magic) + 4
	text += strings.Repeat(" ", alignment-1-(before+len(text))%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(text))), text...)
}

// Reader reads an array of floats or integers as float32, in C order whatever the file's order.
type Reader struct {
	Shape []int

	file       io.ReaderAt
	dataOffset int64
	element    element
	fortran    bool
}

var (
	descrPattern = regexp.MustCompile(`'descr': *'([<>|=])([fiu])([1248])'`)
	shapePattern = regexp.MustCompile(`'shape': *\(([0-9, ]*)\)`)
	orderPattern = regexp.MustCompile(`'fortran_order': *True`)
)

// NewReader reads the header, and checks it against the file's size. Its errors do not name the file.
func NewReader(file io.ReaderAt, size int64) (*Reader, error) {
	header, dataOffset, err := readHeader(file, size)
	if err != nil {
		return nil, err
	}
	descr := descrPattern.FindStringSubmatch(header)
	shape := shapePattern.FindStringSubmatch(header)
	if descr == nil || shape == nil || descr[2]+descr[3] == "f1" {
		return nil, fmt.Errorf("it is not an array of plain numbers (%.100s); save it with numpy.save(file, array.astype('float32'))",
			strings.TrimSpace(header))
	}
	r := &Reader{file: file, dataOffset: dataOffset, fortran: orderPattern.MatchString(header)}
	r.element = element{kind: descr[2][0], size: int(descr[3][0] - '0'), bigEndian: descr[1] == ">"}
	needed := float64(r.element.size)
	for _, text := range strings.Fields(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.Atoi(text)
		if err != nil {
			return nil, fmt.Errorf("its shape (%s) is invalid", shape[1])
		}
		r.Shape = append(r.Shape, n)
		needed = needed * float64(n)
	}
	if needed != float64(size-dataOffset) {
		return nil, fmt.Errorf("its shape %v needs %.0f bytes of data, and it has %d; it may be cut off",
			r.Shape, needed, size-dataOffset)
	}
	if r.fortran && len(r.Shape) > 2 {
		return nil, errors.New("it is in Fortran order; save it with numpy.save(file, numpy.ascontiguousarray(array))")
	}
	return r, nil
}

func readHeader(file io.ReaderAt, size int64) (text string, dataOffset int64, err error) {
	start := make([]byte, min(size, maxHeaderBytes))
	if _, err := io.ReadFull(io.NewSectionReader(file, 0, size), start); err != nil {
		return "", 0, err
	}
	if len(start) < 12 || string(start[:len(magic)]) != magic {
		return "", 0, errors.New("it is not a .npy file; numpy.save writes one (numpy.savez does not)")
	}
	from := int64(10)
	length := int64(binary.LittleEndian.Uint16(start[8:]))
	if start[6] > 1 {
		from = 12
		length = int64(binary.LittleEndian.Uint32(start[8:]))
	}
	if from+length > int64(len(start)) {
		return "", 0, errors.New("its header is cut off or too long")
	}
	return string(start[from : from+length]), from + length, nil
}

// ReadRows fills dst with whole rows, from row first on. An array of one dimension is a single row.
func (r *Reader) ReadRows(dst []float32, first int) error {
	if len(dst) == 0 {
		return nil
	}
	if len(r.Shape) < 2 {
		return r.read(dst, 0, len(dst), 1)
	}
	width := 1
	for _, n := range r.Shape[1:] {
		width *= n
	}
	if !r.fortran {
		return r.read(dst, first*width, len(dst), 1)
	}
	for column := range width {
		if err := r.read(dst[column:], column*r.Shape[0]+first, len(dst)/width, width); err != nil {
			return err
		}
	}
	return nil
}

// read puts count elements of the file into every step-th place of dst.
func (r *Reader) read(dst []float32, first, count, step int) error {
	size := r.element.size
	data := make([]byte, count*size)
	if n, err := r.file.ReadAt(data, r.dataOffset+int64(first*size)); n < len(data) {
		return err
	}
	for i := range count {
		dst[i*step] = r.element.value(data[i*size:])
	}
	return nil
}

type element struct {
	kind      byte // 'f', 'i' or 'u'
	size      int
	bigEndian bool
}

func (e element) value(data []byte) float32 {
	if e.kind == 'f' && e.size == 4 && !e.bigEndian {
		return math.Float32frombits(binary.LittleEndian.Uint32(data))
	}
	var bits uint64
	for i, b := range data[:e.size] {
		if e.bigEndian {
			i = e.size - 1 - i
		}
		bits |= uint64(b) << (8 * i)
	}
	switch unused := 64 - 8*e.size; {
	case e.kind == 'u':
		return float32(bits)
	case e.kind == 'i':
		return float32(int64(bits<<unused) >> unused)
	case e.size == 8:
		return float32(math.Float64frombits(bits))
	case e.size == 4:
		return math.Float32frombits(uint32(bits))
	}
	return fromFloat16(uint32(bits))
}

func fromFloat16(half uint32) float32 {
	const infinite = 0x7c00
	bits := half>>15<<31 | half&0x7fff<<13
	if half&infinite == infinite {
		bits |= 0x7f800000
	}
	return math.Float32frombits(bits) * 0x1p112 // corrects the exponent's bias
}
