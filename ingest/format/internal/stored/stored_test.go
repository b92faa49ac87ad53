package stored

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
)

func TestEveryTypeKeepsItsValues(t *testing.T) {
	for _, c := range []struct {
		Type
		stored string
		want   float64
	}{
		{Type{Signed, 1, false}, "\x80", -128},
		{Type{Unsigned, 1, false}, "\xff", 255},
		{Type{Signed, 2, true}, "\xff\xfe", -2},
		{Type{Unsigned, 2, false}, "\xfe\xff", 65534},
		{Type{Signed, 3, false}, "\x00\x00\x80", -1 << 23},
		{Type{Unsigned, 3, false}, "\x01\x00\x80", 1<<23 + 1},
		{Type{Signed, 4, true}, "\x80\x00\x00\x01", -1<<31 + 1},
		{Type{Unsigned, 4, false}, "\xff\xff\xff\xff", 1<<32 - 1},
		{Type{Signed, 8, false}, "\xfd\xff\xff\xff\xff\xff\xff\xff", -3},
		{Type{Float, 4, true}, "\xbf\xc0\x00\x00", -1.5},
		{Type{Float, 8, true}, "\xbf\xf8\x00\x00\x00\x00\x00\x00", -1.5},
	} {
		frame := append(make([]byte, c.Bytes), c.stored...)
		width := c.Encoding().Bytes()
		dst := [][]byte{nil, make([]byte, 2*width)}
		testutil.OK(t, Multiplexed(bytes.NewReader(bytes.Repeat(frame, 2)), 0, c.Type, 2).ReadFrames(dst, 0, 2))
		if got := c.Encoding().Value(dst[1][width:]); got != c.want {
			t.Errorf("%+v: got %g, want %g", c.Type, got, c.want)
		}
	}
}

// counter is an endless file of uint32 that count up.
type counter struct{}

func (counter) ReadAt(p []byte, offset int64) (int, error) {
	for i := 0; i < len(p); i += 4 {
		binary.LittleEndian.PutUint32(p[i:], uint32((offset+int64(i))/4))
	}
	return len(p), nil
}

func TestALongRecordingIsReadInLittleMemory(t *testing.T) {
	const signals, frames, first, count = 3, 100_000_000, 77_777_777, 100_000
	numbers := Type{Class: Signed, Bytes: 4}
	for name, c := range map[string]struct {
		*Records
		want func(signal, frame int) int
	}{
		"multiplexed": {Multiplexed(counter{}, 8, numbers, signals), func(s, f int) int { return 2 + f*signals + s }},
		"vectorized":  {Vectorized(counter{}, 8, numbers, signals, frames), func(s, f int) int { return 2 + s*frames + f }},
	} {
		dst := [][]byte{make([]byte, 4*count), nil, make([]byte, 4*count)}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		testutil.OK(t, c.ReadFrames(dst, first, count))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 {
			t.Errorf("%s: reading took %d bytes", name, used)
		}
		for frame := range count {
			if got := int(binary.LittleEndian.Uint32(dst[2][4*frame:])); got != c.want(2, first+frame) {
				t.Fatalf("%s: frame %d has %d, want %d", name, frame, got, c.want(2, first+frame))
			}
		}
	}
}

func TestASpoolGoesToAFileThatLeavesNoTrace(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	data := make([]byte, scratchMemory+1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	open := func() *Spool {
		return testutil.Must(Inflate(bytes.NewReader(data), 0, int64(len(data)), func(r io.Reader) (io.Reader, error) {
			return r, nil
		}))
	}
	spool := open()
	defer spool.Close()
	got := make([]byte, 1000)
	for _, at := range []int{5, scratchMemory - 500, 0, len(data) - len(got)} {
		testutil.OK(t, ReadFull(spool, got, int64(at)))
		if !bytes.Equal(got, data[at:][:len(got)]) {
			t.Errorf("wrong bytes at %d", at)
		}
	}
	testutil.ErrorContains(t, ReadFull(spool, got, int64(len(data)-1)), "cut short")
	if len(spool.head) > scratchMemory || len(testutil.Must(os.ReadDir(dir))) > 0 {
		t.Errorf("%d bytes are in memory, or a file is in TMPDIR", len(spool.head))
	}

	t.Setenv("TMPDIR", dir+"/missing")
	testutil.ErrorContains(t, open().Finish(), "TMPDIR")
}
