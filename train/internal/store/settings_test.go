package store

import (
	"maps"
	"slices"
	"testing"

	"github.com/eeglake/eeglake/internal/testing/testutil"
	"github.com/eeglake/eeglake/internal/text/settings"
	"github.com/eeglake/eeglake/train/internal/encoder"
	"github.com/eeglake/eeglake/train/internal/preset"
)

func TestARecordWithoutASettingKeepsItsBehaviour(t *testing.T) {
	today := settings.Flatten(testutil.Must(preset.Resolve("jaeger-mini", "")))
	record := Record{Model: "jaeger-mini", Settings: maps.Clone(today)}
	delete(record.Settings, "encoder.pool_last")
	delete(record.Settings, "bfloat16")
	record.completeSettings()
	if !testutil.Must(record.Config()).Encoder.(*encoder.Jaeger).PoolLast {
		t.Error("its weights would be pooled in another place")
	}
	if got := record.Differences(today); !slices.Equal(got, []string{"encoder.pool_last: true → false"}) {
		t.Errorf("the differences are %q", got)
	}
}
