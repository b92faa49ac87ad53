// NEON instructions by register numbers, since Go's assembler has no mnemonic for most. The order
// is Go's: FSUB4S(m, n, d) sets Vd to Vn − Vm. All work on four 32-bit lanes.

#define FADD4S(m, n, d)   WORD $(0x4E20D400 | (m)<<16 | (n)<<5 | (d))
#define FSUB4S(m, n, d)   WORD $(0x4EA0D400 | (m)<<16 | (n)<<5 | (d))
#define FMUL4S(m, n, d)   WORD $(0x6E20DC00 | (m)<<16 | (n)<<5 | (d))
#define FMLA4S(m, n, d)   WORD $(0x4E20CC00 | (m)<<16 | (n)<<5 | (d)) // adds the product to Vd
#define FMLS4S(m, n, d)   WORD $(0x4EA0CC00 | (m)<<16 | (n)<<5 | (d)) // subtracts it
#define FMINNM4S(m, n, d) WORD $(0x4EA0C400 | (m)<<16 | (n)<<5 | (d))
#define FMAXNM4S(m, n, d) WORD $(0x4E20C400 | (m)<<16 | (n)<<5 | (d))
#define FADDP4S(m, n, d)  WORD $(0x6E20D400 | (m)<<16 | (n)<<5 | (d)) // sums of neighbouring lanes
#define FCMGT4S(m, n, d)  WORD $(0x6EA0E400 | (m)<<16 | (n)<<5 | (d)) // all ones where Vn > Vm

#define FMINNMV4S(n, d) WORD $(0x6EB0C800 | (n)<<5 | (d)) // the least lane
#define FMAXNMV4S(n, d) WORD $(0x6E30C800 | (n)<<5 | (d)) // the greatest lane
#define SXTL4S(n, d)    WORD $(0x0F10A400 | (n)<<5 | (d)) // the lower four int16, as int32
#define SXTL24S(n, d)   WORD $(0x4F10A400 | (n)<<5 | (d)) // the upper four
#define SCVTF4S(n, d)   WORD $(0x4E21D800 | (n)<<5 | (d)) // int32 to float32

#define ZERO(v) VEOR v.B16, v.B16, v.B16
#define ZERO4(a, b, c, d) ZERO(a); ZERO(b); ZERO(c); ZERO(d)
