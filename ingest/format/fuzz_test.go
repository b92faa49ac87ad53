package format

import (
	"testing"

	"github.com/eeglake/eeglake/internal/testing/eegfile"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// fuzz damages one file of a recording. Whatever then opens must keep the promises of a reader.
func fuzz(f *testing.F, files folder, main, damaged string, more ...string) {
	for _, data := range append(more, files[damaged]) {
		testutil.SeedFuzz(f, 200, []byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Open(files.set(damaged, string(data)).open, main)
		if err != nil {
			return
		}
		defer r.Close()
		size := 0
		for _, s := range r.Header().Signals {
			size += r.Header().Frames * s.FrameBytes()
		}
		if size < 1<<20 {
			_ = conforms(t, r) // a damaged file may fail to be read
		}
	})
}

func FuzzBrainVisionHeader(f *testing.F) {
	fuzz(f, vision, "a.vhdr", "a.vhdr", vision["a.vhdr"]+"[Coordinates]\nCh1=1,-45,0\n[Common Infos]\nDataPoints=200\n"+
		"SegmentationType=FIXTIME\nSegmentDataPoints=50\n[Binary Infos]\nDataOffset=0\n")
}

func FuzzBrainVisionMarkers(f *testing.F) { fuzz(f, vision, "a.vhdr", "a.vmrk") }
func FuzzBrainVisionASCII(f *testing.F) {
	fuzz(f, asText("", "1.5 -2 3e1\n4 5 6\n"), "a.vhdr", "a.eeg")
}
func FuzzFIF(f *testing.F)      { fuzz(f, small("a_raw.fif"), "a_raw.fif", "a_raw.fif") }
func FuzzMATLAB73(f *testing.F) { fuzz(f, small("v73.set"), "v73.set", "v73.set") }

func FuzzGDF(f *testing.F) {
	short := eegfile.Recording{Labels: []string{"C3"}, Samples: 8, Events: []eegfile.Event{{Sample: 4, Code: 32766}}}.GDF()
	fuzz(f, biosig, "a.gdf", "a.gdf", short)
}

func FuzzMATLAB5(f *testing.F) {
	files := small("v5.set", "zlib.set", "pair.set", "pair.fdt")
	fuzz(f, files, "pair.set", "pair.set", files["v5.set"], files["zlib.set"])
}
