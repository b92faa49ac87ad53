package frameio

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/eeglake/eeglake/internal/numeric/raw"
	"github.com/eeglake/eeglake/internal/store/shardfile"
	"github.com/eeglake/eeglake/internal/testing/testutil"
)

// Arrow's own JSON encoder reads the buffers back. Nine rows make the bitmaps longer than a byte.
func TestWindowRecordsKeepValuesAndNulls(t *testing.T) {
	rows := make([]shardfile.Row, 9)
	rows[8] = shardfile.Row{
		WindowID: "c/r@0", Identity: shardfile.Identity{Age: new(0.0)}, StartTime: time.Unix(1, 5000), Label: "rest",
		ChannelMask: []bool{false, true}, Scale: []float32{0.5, 2}, Quality: shardfile.Quality{Clipped: -3},
	}
	signal := make([]float32, 9*2)
	signal[17] = 7
	layout := shardfile.Layout{Channels: []string{"C3", "C4"}, Samples: 1, DType: shardfile.Float32}
	columns, err := shardfile.Select(layout, strings.Fields("age start_time label channel_mask scale qc_clipped signal"))
	testutil.OK(t, err)
	record := NewWindowRecords(layout, columns, nil).Record(rows, raw.Bytes(signal))
	got, err := json.Marshal(record.NewSlice(7, 9))
	testutil.OK(t, err)
	const want = `[{"age":null,"channel_mask":[false,false],"label":null,"qc_clipped":0,"scale":[0,0],"signal":[0,0],` +
		`"start_time":null,"window_id":""},{"age":0,"channel_mask":[false,true],"label":"rest","qc_clipped":-3,` +
		`"scale":[0.5,2],"signal":[0,7],"start_time":"1970-01-01 00:00:01.000005Z","window_id":"c/r@0"}]`
	if string(got) != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
