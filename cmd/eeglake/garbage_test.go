package main

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func gcPercent() int {
	percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	metrics.Read(percent)
	return int(percent[0].Value.Uint64())
}

func TestGarbageLimitFollowsTheHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	usual := gcPercent()
	releaseFirst := limitGarbage()
	releaseSecond := limitGarbage()
	releaseFirst()
	large := make([]byte, 10*garbageBytes)
	for deadline := time.Now().Add(time.Minute); gcPercent() != garbagePercent; runtime.GC() {
		if time.Now().After(deadline) {
			t.Fatalf("beside a large heap, garbage may grow by %d%%", gcPercent())
		}
	}
	runtime.KeepAlive(large)
	releaseSecond()
	runtime.GC()
	if got := gcPercent(); got != usual {
		t.Errorf("afterwards the percentage is %d, not %d", got, usual)
	}

	t.Setenv("GOGC", "100")
	defer limitGarbage()()
	if got := gcPercent(); got != usual {
		t.Errorf("in spite of GOGC, the percentage went from %d to %d", usual, got)
	}
}
