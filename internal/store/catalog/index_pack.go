package catalog

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/eeglake/eeglake/internal/store/shardfile"
)

// maxRunGroups bounds the work of finding a group, for which those before it in its run are unpacked.
const maxRunGroups = 32

// A Run is some row groups of one recording and one shard, in order of time. It holds once what they
// have in common, and the rest in about 35 bytes a group, which the garbage collector need not scan.
type Run struct {
	shardfile.Identity
	First int // the number of its first group in the index

	shard                      string
	footerChecksum, channelSet int64
	compressed                 bool

	groups                int32
	rows                  int64
	firstStart, lastStart float64 // the FirstStart of its first group, and of its last
	packed                []byte
	labels                *[]string // which packed refers to by number
}

// admits reports whether g can follow the run's groups.
func (r *Run) admits(g *shardfile.RowGroup) bool {
	who := g.Identity
	if who.Age != nil && r.Age != nil && *who.Age == *r.Age {
		who.Age = r.Age
	}
	return r.groups < maxRunGroups && g.FirstStart >= r.lastStart && r.Identity == who && r.shard == g.Shard &&
		r.footerChecksum == g.FooterChecksum && r.channelSet == g.ChannelSet && r.compressed == g.Compressed
}

// pack cuts groups into runs.
func pack(groups []shardfile.RowGroup) (runs []*Run) {
	p := packer{labels: new([]string), labelNumbers: map[string]int{}}
	for len(groups) > 0 {
		r := p.nextRun(groups)
		runs = append(runs, r)
		groups = groups[r.groups:]
	}
	return runs
}

type packer struct {
	labels       *[]string
	labelNumbers map[string]int
	buffer       []byte
}

// nextRun packs at least one group, and as many as fit together.
func (p *packer) nextRun(groups []shardfile.RowGroup) *Run {
	first := &groups[0]
	r := &Run{
		Identity: first.Identity, shard: first.Shard, footerChecksum: first.FooterChecksum, channelSet: first.ChannelSet,
		compressed: first.Compressed, firstStart: first.FirstStart, labels: p.labels,
	}
	p.buffer = p.buffer[:0]
	var end int64
	for i := 0; i == 0 || i < len(groups) && r.admits(&groups[i]); i++ {
		g := &groups[i]
		p.add(g, end)
		end = g.Offset + int64(g.Bytes())
		r.groups++
		r.rows += int64(g.Rows)
		r.lastStart = g.FirstStart
	}
	r.packed = slices.Clone(p.buffer)
	return r
}

// add takes the end of the group before g, which as a rule is g's offset.
func (p *packer) add(g *shardfile.RowGroup, end int64) {
	b := binary.AppendUvarint(p.buffer, uint64(g.Offset-end))
	for _, n := range [...]int32{g.MetaBytes, g.SignalBytes, g.Rows, g.OKRows, g.OutlierRows, int32(len(g.Labels))} {
		b = binary.AppendUvarint(b, uint64(n))
	}
	for _, count := range g.Labels {
		b = binary.AppendUvarint(b, uint64(p.numberOf(count.Label)))
		b = binary.AppendUvarint(b, uint64(count.Rows))
	}
	// A round number ends in zeros, so reversed it is small.
	b = binary.AppendUvarint(b, bits.ReverseBytes64(math.Float64bits(g.FirstStart)))
	b = binary.AppendUvarint(b, bits.ReverseBytes64(math.Float64bits(g.LastStart)))
	b = binary.LittleEndian.AppendUint64(b, uint64(g.Checksum))
	b = binary.LittleEndian.AppendUint32(b, math.Float32bits(g.MinAmplitude))
	p.buffer = binary.LittleEndian.AppendUint32(b, math.Float32bits(g.MaxAmplitude))
}

func (p *packer) numberOf(label string) int {
	number, known := p.labelNumbers[label]
	if !known {
		number = len(*p.labels)
		p.labelNumbers[label] = number
		*p.labels = append(*p.labels, label)
	}
	return number
}

// Groups yields the run's groups with their numbers in the index. Each is valid only until the next,
// unless it is copied with [shardfile.RowGroup.Clone].
func (r *Run) Groups() iter.Seq2[int, *shardfile.RowGroup] {
	return func(yield func(int, *shardfile.RowGroup) bool) {
		g := shardfile.RowGroup{
			Identity: r.Identity, Shard: r.shard, FooterChecksum: r.footerChecksum, ChannelSet: r.channelSet, Compressed: r.compressed,
		}
		u := unpacker{r.packed, *r.labels}
		for i := range int(r.groups) {
			u.next(&g)
			if !yield(r.First+i, &g) {
				return
			}
		}
	}
}

// appendGroups adds copies of the run's groups to dst.
func (r *Run) appendGroups(dst []shardfile.RowGroup) []shardfile.RowGroup {
	for _, g := range r.Groups() {
		dst = append(dst, g.Clone())
	}
	return dst
}

type unpacker struct {
	rest   []byte
	labels []string
}

// next turns g into the group that follows it. It is the reverse of [packer.add].
func (u *unpacker) next(g *shardfile.RowGroup) {
	g.Offset += int64(g.Bytes()) + int64(u.varint())
	g.MetaBytes = int32(u.varint())
	g.SignalBytes = int32(u.varint())
	g.Rows = int32(u.varint())
	g.OKRows = int32(u.varint())
	g.OutlierRows = int32(u.varint())
	g.Labels = g.Labels[:0]
	for range u.varint() {
		label := u.labels[u.varint()]
		g.Labels = append(g.Labels, shardfile.LabelCount{Label: label, Rows: int32(u.varint())})
	}
	g.FirstStart = math.Float64frombits(bits.ReverseBytes64(u.varint()))
	g.LastStart = math.Float64frombits(bits.ReverseBytes64(u.varint()))
	g.Checksum = int64(binary.LittleEndian.Uint64(u.rest))
	g.MinAmplitude = math.Float32frombits(binary.LittleEndian.Uint32(u.rest[8:]))
	g.MaxAmplitude = math.Float32frombits(binary.LittleEndian.Uint32(u.rest[12:]))
	u.rest = u.rest[16:]
}

func (u *unpacker) varint() uint64 {
	value, size := binary.Uvarint(u.rest)
	u.rest = u.rest[size:]
	return value
}
