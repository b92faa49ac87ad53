package catalog

import (
	"slices"

	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// An entry is a [shardfile.RowGroup] without what it has in common with its neighbours.
type entry struct {
	shared                     *shared
	offset, checksum           int64
	firstStart, lastStart      float64
	metaBytes, signalBytes     int32
	rows, okRows, outlierRows  int32
	minAmplitude, maxAmplitude float32
	labels                     int32 // into shared.labels
}

// shared is what a recording's groups in one shard have in common.
type shared struct {
	shardfile.Identity
	shard                      string
	footerChecksum, channelSet int64
	compressed                 bool
	labels                     [][]shardfile.LabelCount // those of a group are often those of the one before
}

func (s *shared) isOf(g *shardfile.RowGroup) bool {
	if s == nil {
		return false
	}
	who := g.Identity
	if who.Age != nil && s.Age != nil && *who.Age == *s.Age {
		who.Age = s.Age
	}
	return s.Identity == who && s.shard == g.Shard && s.footerChecksum == g.FooterChecksum &&
		s.channelSet == g.ChannelSet && s.compressed == g.Compressed
}

func pack(dst []entry, groups []shardfile.RowGroup) {
	var s *shared
	for i := range groups {
		g := &groups[i]
		if !s.isOf(g) {
			s = &shared{
				Identity: g.Identity, shard: g.Shard, footerChecksum: g.FooterChecksum, channelSet: g.ChannelSet, compressed: g.Compressed,
			}
		}
		if len(s.labels) == 0 || !slices.Equal(s.labels[len(s.labels)-1], g.Labels) {
			s.labels = append(s.labels, g.Labels)
		}
		dst[i] = entry{
			shared: s, offset: g.Offset, checksum: g.Checksum, firstStart: g.FirstStart, lastStart: g.LastStart,
			metaBytes: g.MetaBytes, signalBytes: g.SignalBytes, rows: g.Rows, okRows: g.OKRows, outlierRows: g.OutlierRows,
			minAmplitude: g.MinAmplitude, maxAmplitude: g.MaxAmplitude, labels: int32(len(s.labels) - 1),
		}
	}
}

func (e *entry) unpack() shardfile.RowGroup {
	s := e.shared
	return shardfile.RowGroup{
		Identity: s.Identity, Shard: s.shard, FooterChecksum: s.footerChecksum, ChannelSet: s.channelSet, Compressed: s.compressed,
		Offset: e.offset, Checksum: e.checksum, FirstStart: e.firstStart, LastStart: e.lastStart,
		MetaBytes: e.metaBytes, SignalBytes: e.signalBytes, Rows: e.rows, OKRows: e.okRows, OutlierRows: e.outlierRows,
		MinAmplitude: e.minAmplitude, MaxAmplitude: e.maxAmplitude, Labels: s.labels[e.labels],
	}
}
