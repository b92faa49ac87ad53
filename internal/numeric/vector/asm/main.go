// Command asm generates the kernels of package vector, for AVX2 and for AVX-512. A kernel is
// described at its Go twin.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The shape of a tile, as in package vector.
const (
	panelWidth = 32
	tileRows   = 6
)

const prefetchBytes = 2048

// isa is an instruction set, and the part of a tile that fits in its registers.
type isa struct {
	name     string
	lanes    int
	register func() VecVirtual
	rows     int
}

func main() {
	ConstraintExpr("!purego")
	for _, set := range []isa{{"AVX2", 8, YMM, 6}, {"AVX512", 16, ZMM, 6}} {
		set.dots()
		set.squaredNorms()
		set.tile()
	}
	codeScores()
	prefetch()
	Generate()
}

func (s isa) begin(name, signature string) {
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
}

func start(slice string) Register { return Load(Param(slice).Base(), GP64()) }

func (s isa) zero() VecVirtual {
	v := s.register()
	VXORPS(v, v, v)
	return v
}

// element addresses value number index+offset of an array.
func element(array, index Register, offset, size int) Mem {
	return Mem{Base: array, Index: index, Scale: uint8(size), Disp: offset * size}
}

// factors fetches one factor, from position index+offset of the current row, into scratch and
// returns the other. load is the move that fills scratch with floats.
type factors func(index Register, offset int, scratch Register, load func(...Op)) Op

func (s isa) dots() {
	s.begin("dots", "func(dst, rows, query []float32)")
	rows, query := start("rows"), start("query")
	s.sumRows(rows, Load(Param("query").Len(), GP64()), func(i Register, offset int, v Register, load func(...Op)) Op {
		load(element(rows, i, offset, 4), v)
		return element(query, i, offset, 4)
	})
}

func (s isa) squaredNorms() {
	s.begin("squaredNorms", "func(dst, rows []float32, dim int)")
	rows := start("rows")
	s.sumRows(rows, Load(Param("dim"), GP64()), func(i Register, offset int, v Register, load func(...Op)) Op {
		load(element(rows, i, offset, 4), v)
		return v
	})
}

// codeScores waits for memory, so AVX-512 would add nothing. It takes a row from each quarter of
// the codes at a time, since the processor fetches four streams half again as fast as one.
func codeScores() {
	s := isa{name: "AVX2", register: YMM}
	s.begin("codeScores", "func(dst []float32, codes []int8, scale, bias []float32, query []int16, queryScale float32)")
	s.sumCodes()

	dst, count, scale, bias := start("dst"), Load(Param("dst").Len(), GP64()), start("scale"), start("bias")
	i, four, queryScale := GP64(), XMM(), XMM()
	VBROADCASTSS(Load(Param("queryScale"), XMM()), queryScale)
	XORQ(i, i)
	Label("scores")
	VCVTDQ2PS(element(dst, i, 0, 4), four)
	VMULPS(queryScale, four, four)
	VMULPS(element(scale, i, 0, 4), four, four)
	VADDPS(element(bias, i, 0, 4), four, four)
	VMOVUPS(four, element(dst, i, 0, 4))
	ADDQ(U8(4), i)
	CMPQ(i, count)
	JL(LabelRef("scores"))
	RET()
}

// sumCodes emits the loop that leaves each row's dot product in dst, as an integer.
func (s isa) sumCodes() {
	query, width := start("query"), Load(Param("query").Len(), GP64())
	dst, quarter, quarterBytes := start("dst"), Load(Param("dst").Len(), GP64()), GP64()
	SHRQ(U8(2), quarter)
	MOVQ(quarter, quarterBytes)
	IMULQ(width, quarterBytes)
	rows := []Register{start("codes"), GP64(), GP64(), GP64()}
	for r := range 3 {
		LEAQ(element(rows[r], quarterBytes, 0, 1), rows[r+1])
	}
	left, i := GP64(), GP64()
	MOVQ(quarter, left)

	Label("rows")
	sums, words := []VecVirtual{s.zero(), s.zero(), s.zero(), s.zero()}, YMM()
	XORQ(i, i)
	Label("values")
	VMOVDQU(element(query, i, 0, 2), words)
	for r, row := range rows {
		v := YMM()
		VPMOVSXBW(element(row, i, 0, 1), v)
		VPMADDWD(words, v, v)
		VPADDD(v, sums[r], sums[r])
	}
	ADDQ(U8(16), i)
	CMPQ(i, width)
	JL(LabelRef("values"))

	VPHADDD(sums[1], sums[0], sums[0])
	VPHADDD(sums[3], sums[2], sums[2])
	VPHADDD(sums[2], sums[0], sums[0])
	four, place := XMM(), GP64()
	VEXTRACTI128(U8(1), sums[0], four)
	VPADDD(sums[0].AsX(), four, four)
	MOVQ(dst, place)
	for r, row := range rows {
		VPEXTRD(U8(uint8(r)), four, Mem{Base: place})
		LEAQ(element(place, quarter, 0, 4), place)
		ADDQ(width, row)
	}
	ADDQ(U8(4), dst)
	DECQ(left)
	JNZ(LabelRef("rows"))
	VZEROUPPER()
}

func prefetch() {
	isa{}.begin("prefetch", "func(values []float32)")
	at, end := start("values"), Load(Param("values").Len(), GP64())
	LEAQ(element(at, end, 0, 4), end)
	Label("line")
	PREFETCHT0(Mem{Base: at})
	ADDQ(U8(64), at)
	CMPQ(at, end)
	JB(LabelRef("line"))
	RET()
}

// sumRows emits the loop that stores each row's sum of products in dst.
func (s isa) sumRows(rows, dim Register, next factors) {
	const size = 4
	dst, left := start("dst"), Load(Param("dst").Len(), GP64())
	i, end := GP64(), GP64()
	whileRoom := func(label string, step int, body func()) {
		Label(label)
		LEAQ(Mem{Base: i, Disp: step}, end)
		CMPQ(end, dim)
		JG(LabelRef(label + "Done"))
		body()
		MOVQ(end, i)
		JMP(LabelRef(label))
		Label(label + "Done")
	}
	accumulate := func(sum Register, offset int) {
		v := s.register()
		VFMADD231PS(next(i, offset, v, VMOVUPS), v, sum)
	}

	Label("row")
	XORQ(i, i)
	even, odd := s.zero(), s.zero()
	whileRoom("pairs", 2*s.lanes, func() {
		// The hardware's prefetcher stops at each page boundary.
		for line := 0; line < 2*s.lanes*size; line += 64 {
			PREFETCHT0(element(rows, i, (prefetchBytes+line)/size, size))
		}
		accumulate(even, 0)
		accumulate(odd, s.lanes)
	})
	whileRoom("single", s.lanes, func() { accumulate(even, 0) })
	VADDPS(odd, even, even)
	sum := s.sumLanes(even)
	whileRoom("rest", 1, func() {
		v := XMM()
		VFMADD231SS(next(i, 0, v, VMOVSS), v, sum)
	})
	VMOVSS(sum, Mem{Base: dst})
	ADDQ(U8(4), dst)
	LEAQ(element(rows, dim, 0, size), rows)
	DECQ(left)
	JNZ(LabelRef("row"))
	VZEROUPPER()
	RET()
}

func (s isa) sumLanes(v VecVirtual) Register {
	upper := YMM()
	if s.lanes == 16 {
		VEXTRACTF64X4(U8(1), v, upper)
		VADDPS(upper, v.AsY(), v.AsY())
	}
	sum, other := v.AsX(), upper.AsX()
	VEXTRACTF128(U8(1), v.AsY(), other)
	VADDPS(other, sum, sum)
	VPERMILPS(U8(0b1110), sum, other)
	VADDPS(other, sum, sum)
	VMOVSHDUP(sum, other)
	VADDSS(other, sum, sum)
	return sum
}

func (s isa) tile() {
	s.begin("tile", "func(scores *[192]float32, panel, rows, scale, bias []float32, floors *[32]float32) (hits uint32)")
	hits := GP32()
	XORL(hits, hits)
	for row := 0; row < tileRows; row += s.rows {
		for query := 0; query < panelWidth; query += 2 * s.lanes {
			s.finishBlock(s.multiplyBlock(row, query), row, query, hits)
		}
	}
	Store(hits, Return("hits"))
	VZEROUPPER()
	RET()
}

// multiplyBlock emits the dot products of s.rows rows with two registers of queries.
func (s isa) multiplyBlock(firstRow, firstQuery int) [][2]VecVirtual {
	panel, dim := start("panel"), Load(Param("panel").Len(), GP64())
	SHRQ(U8(5), dim) // divides by panelWidth
	rows, sums := make([]Register, s.rows), make([][2]VecVirtual, s.rows)
	for r := range rows {
		if rows[r] = GP64(); r == 0 {
			IMUL3Q(U32(4*firstRow), dim, rows[0])
			ADDQ(start("rows"), rows[0])
		} else {
			LEAQ(element(rows[r-1], dim, 0, 4), rows[r])
		}
		sums[r] = [2]VecVirtual{s.zero(), s.zero()}
	}
	i, label := GP64(), fmt.Sprintf("row%dquery%d", firstRow, firstQuery)
	XORQ(i, i)
	Label(label)
	queries := [2]VecVirtual{s.register(), s.register()}
	for half, q := range queries {
		VMOVUPS(Mem{Base: panel, Disp: 4 * (firstQuery + half*s.lanes)}, q)
	}
	for r, row := range rows {
		value := s.register()
		VBROADCASTSS(element(row, i, 0, 4), value)
		for half, q := range queries {
			VFMADD231PS(q, value, sums[r][half])
		}
	}
	ADDQ(U32(4*panelWidth), panel)
	INCQ(i)
	CMPQ(i, dim)
	JL(LabelRef(label))
	return sums
}

// finishBlock emits the scaling of a block, its store, and its comparison with the floors.
func (s isa) finishBlock(sums [][2]VecVirtual, firstRow, firstQuery int, hits Register) {
	const notLess = 5 // true for NaN, too
	scores, floors := Load(Param("scores"), GP64()), Load(Param("floors"), GP64())
	scales, biases := start("scale"), start("bias")
	for r, pair := range sums {
		row, scale, bias := firstRow+r, s.register(), s.register()
		VBROADCASTSS(Mem{Base: scales, Disp: 4 * row}, scale)
		VBROADCASTSS(Mem{Base: biases, Disp: 4 * row}, bias)
		for half, score := range pair {
			query, bits := firstQuery+half*s.lanes, GP32()
			VFMADD213PS(bias, scale, score)
			VMOVUPS(score, Mem{Base: scores, Disp: 4 * (row*panelWidth + query)})
			floor := Mem{Base: floors, Disp: 4 * query}
			if s.lanes == 16 {
				mask := K()
				VCMPPS(U8(notLess), floor, score, mask)
				KMOVW(mask, bits)
			} else {
				VCMPPS(U8(notLess), floor, score, score)
				VMOVMSKPS(score, bits)
			}
			SHLL(U8(uint8(query)), bits)
			ORL(bits, hits)
		}
	}
}
