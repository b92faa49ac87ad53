package safetensors

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func read(data []byte) (map[string]Tensor, error) {
	return Read(bytes.NewReader(data), int64(len(data)), func(string) bool { return true })
}

func file(header string, data ...byte) []byte {
	return append(append(binary.LittleEndian.AppendUint64(nil, uint64(len(header))), header...), data...)
}

func TestRoundTripAndTruncation(t *testing.T) {
	want := map[string]Tensor{"matrix": {[]int{2, 2}, []float32{1, -2, 3e-30, 4}}, "scalar": {[]int{}, []float32{5}}}
	var data bytes.Buffer
	if err := Write(&data, want, map[string]string{"note": "x"}); err != nil {
		t.Fatal(err)
	}
	if got, err := read(data.Bytes()); err != nil || !cmp.Equal(got, want) {
		t.Fatalf("got %v, %v", got, err)
	}
	for n := range data.Len() {
		if _, err := read(data.Bytes()[:n]); err == nil {
			t.Fatalf("the first %d bytes were accepted", n)
		}
	}
}

func TestOtherTypesBecomeFloat32(t *testing.T) {
	got, err := read(file(`{"half":{"dtype":"F16","shape":[1],"data_offsets":[0,2]},
		"brain":{"dtype":"BF16","shape":[1],"data_offsets":[2,4]},
		"count":{"dtype":"I64","shape":[],"data_offsets":[4,12]}}`, 0x00, 0x3e, 0x20, 0xc0, 7, 0, 0, 0, 0, 0, 0, 0))
	if err != nil || got["half"].Values[0] != 1.5 || got["brain"].Values[0] != -2.5 || got["count"].Values[0] != 7 {
		t.Fatalf("got %v, %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(file(`{"a":{"dtype":"F32","shape":[1],"data_offsets":[0,4]}}`, 0, 0, 0, 0))
	f.Add(file(`{"a":{"dtype":"F32","shape":[-1,-1],"data_offsets":[0,4]}}`, 0, 0, 0, 0))
	f.Add(file(`{"a":{"dtype":"F32","shape":[4294967296,4294967296],"data_offsets":[0,0]}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		tensors, _ := read(data)
		for name, tensor := range tensors {
			size := 1.0
			for _, dim := range tensor.Dims {
				size *= float64(max(dim, 0))
			}
			if size != float64(len(tensor.Values)) {
				t.Errorf("%s has the shape %v and %d values", name, tensor.Dims, len(tensor.Values))
			}
		}
	})
}
