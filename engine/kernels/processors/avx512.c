#include "../kernels.h"
#ifdef KERNELS_X86
#define TARGET "avx512f,avx512bw"
#include "avx512.h"
#include "x86_short_sums.h"

#include "../loops/table.h"
const Kernels avx512_kernels = TABLE("avx512");
#endif
