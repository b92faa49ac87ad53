package edf_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/eeglake/eeglake/edf"
)

func Example() {
	header := edf.Header{
		Format: edf.EDFPlusC, Records: 1, RecordSeconds: 1,
		Signals: []edf.Signal{{
			Label: "Cz", Unit: "uV", SamplesPerRecord: 4,
			PhysicalMin: -500, PhysicalMax: 500, DigitalMin: -2000, DigitalMax: 2000,
		}},
	}
	var file bytes.Buffer
	w, err := edf.NewWriter(&file, header, []edf.Annotation{{Onset: 0.5, Text: "blink"}})
	if err != nil {
		log.Fatal(err)
	}
	if err := w.WriteRecord([][]float32{{0, 12.5, 80, -3}}); err != nil {
		log.Fatal(err)
	}

	// An *os.File works as well.
	r, err := edf.NewReader(bytes.NewReader(file.Bytes()), int64(file.Len()))
	if err != nil {
		log.Fatal(err)
	}
	samples, _ := r.ReadSignal(0)
	annotations, _ := r.Annotations()
	fmt.Println(r.Signals[0].Label, r.Rate(0), "Hz", samples, annotations)
	// Output: Cz 4 Hz [0 12.5 80 -3] [{0.5 0 blink}]
}
