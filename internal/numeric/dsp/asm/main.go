// Command asm generates the AVX2 kernels of package dsp. Each takes whole vectors, at least one, and
// is described at its Go twin.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	lanes  = 8
	vector = 4 * lanes // bytes
)

func main() {
	ConstraintExpr("!purego,amd64 !purego,arm64") // the declarations serve NEON too
	fftKernels()
	tile()
	vectorKernels()
	mix()
	mixMany()
	Generate()
}

func kernel(name, signature string) {
	TEXT(name+"SIMD", NOSPLIT, signature)
	Pragma("noescape")
}

func finish() {
	VZEROUPPER()
	RET()
}

func base(slice string) Mem        { return Mem{Base: Load(Param(slice).Base(), GP64())} }
func length(slice string) Register { return Load(Param(slice).Len(), GP64()) }

// address is that of a parameter or a result. Load and Store would move a float with an SSE
// instruction, which among AVX instructions stalls the processor for hundreds of cycles.
func address(c gotypes.Component) Mem {
	resolved, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

func broadcastParam(name string) VecVirtual { return broadcast(address(Param(name))) }

func broadcast(m Mem) VecVirtual {
	v := YMM()
	VBROADCASTSS(m, v)
	return v
}

func constant(value float64) VecVirtual {
	bits, v := GP32(), YMM()
	MOVL(U32(math.Float32bits(float32(value))), bits)
	VMOVD(bits, v.AsX())
	VBROADCASTSS(v.AsX(), v)
	return v
}

func load(m Mem) VecVirtual {
	v := YMM()
	VMOVUPS(m, v)
	return v
}

func zeros(count int) []VecVirtual {
	vs := make([]VecVirtual, count)
	for i := range vs {
		vs[i] = YMM()
		VXORPS(vs[i], vs[i], vs[i])
	}
	return vs
}

// apply returns a op b in a new register.
func apply(op func(...Op), a, b Op) VecVirtual {
	v := YMM()
	op(b, a, v)
	return v
}

func advance(bytes int, pointers ...Mem) {
	for _, p := range pointers {
		ADDQ(U32(bytes), p.Base)
	}
}

// prefetchAhead asks for the bytes that the loop will reach later. The processor's own prefetcher
// stops at each page, and a window is too short for it to get going.
func prefetchAhead(m Mem, bytes int) {
	const line, distance = 64, 2560
	for offset := 0; offset+line <= bytes; offset += line {
		PREFETCHT0(m.Offset(distance + offset))
	}
}

// repeat emits body for as long as count holds another step, and takes the steps off count.
func repeat(label string, count Register, step int, body func()) {
	CMPQ(count, U32(step))
	JL(LabelRef(label + "Done"))
	Label(label)
	body()
	SUBQ(U32(step), count)
	CMPQ(count, U32(step))
	JGE(LabelRef(label))
	Label(label + "Done")
}

// unrolled emits body for several vectors at a time, and then for the rest one by one.
func unrolled(count Register, vectors int, body func(vectors int)) {
	unrolledAs("", count, vectors, body)
}

// unrolledAs is unrolled for one of several loops in a kernel, whose labels start with name.
func unrolledAs(name string, count Register, vectors int, body func(vectors int)) {
	repeat(name+"many", count, vectors*lanes, func() { body(vectors) })
	repeat(name+"one", count, lanes, func() { body(1) })
}

// reduce folds all lanes of all the registers with op, into the named result.
func reduce(op func(...Op), result string, vs ...VecVirtual) {
	for _, v := range vs[1:] {
		op(v, vs[0], vs[0])
	}
	x, other := vs[0].AsX(), XMM()
	VEXTRACTF128(U8(1), vs[0], other)
	op(other, x, x)
	VMOVHLPS(x, x, other)
	op(other, x, x)
	VMOVSHDUP(x, other)
	op(other, x, x)
	VMOVSS(x, address(Return(result)))
}
