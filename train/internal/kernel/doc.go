// Package kernel gives XLA's CPU plugin the layers that it is slow at, as custom calls: products with a weight,
// attention, norms and the optimiser's update.
//
// They are C, because XLA's own threads call them, and use AVX2 and FMA. Each has a twin in package nn that is
// made of plain operations, which every other back end and processor runs, and which the tests compare it with.
// Results depend on the operands alone, and not on the number of threads.
package kernel

// Prefix starts the name of each custom call.
const Prefix = "eeglake_"
