package export

import (
	"bytes"
	"io"
	"os"
	"testing"
)

func TestALentBufferMayBeReusedAtOnce(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	const size, rounds = 3<<20 + 5, 8
	go func() {
		defer w.Close()
		out, buffer := Pipe(w, true), make([]byte, size)
		for round := range byte(rounds) {
			for i := range buffer {
				buffer[len(buffer)-1-i] = round // from the end, which is the last to be read
			}
			if n, err := out.Write(buffer); n != size || err != nil {
				t.Error(n, err)
			}
		}
	}()
	got := make([]byte, size)
	for round := range byte(rounds) {
		if _, err := io.ReadFull(r, got); err != nil || bytes.Count(got, []byte{round}) != size {
			t.Fatalf("write %d arrived changed: %v", round, err)
		}
	}
}
