package format

import (
	"fmt"

	"github.com/eeglake/eeglake/ingest/format/internal/base"
	"github.com/eeglake/eeglake/ingest/format/internal/matfile"
	"github.com/eeglake/eeglake/ingest/format/internal/stored"
	"github.com/eeglake/eeglake/ingest/recording"
)

// MATLABNumbers returns a numeric variable of a MATLAB file, in which some corpora keep their
// labels. It returns nil if the file has no such variable.
func MATLABNumbers(src recording.File, variable string) ([]float64, error) {
	file, err := matfile.Open(src, matfile.Want{variable: nil})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	value := file.Variables.Field(0, variable)
	array := value.Array()
	switch {
	case value.Kind() != matfile.Numeric:
		return nil, nil
	case array == nil:
		return []float64{value.Number()}, nil
	case array.Len() > base.MaxEvents:
		return nil, fmt.Errorf("%s has %d numbers; the limit is %d", variable, array.Len(), base.MaxEvents)
	}
	data := make([]byte, array.Len()*array.Type.Bytes)
	err = stored.ReadFull(array.Data, data, 0)
	numbers := make([]float64, array.Len())
	for i := range numbers {
		numbers[i] = array.Type.Value(data[i*array.Type.Bytes:])
	}
	return numbers, err
}
